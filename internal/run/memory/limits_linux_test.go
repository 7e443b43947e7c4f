package memory

import (
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

func TestPhysicalLimits(t *testing.T) {
	const machine, swap = 8 << 20, 1 << 20
	for name, c := range map[string]struct {
		groups string
		files  map[string]string
		want   []float64
	}{
		"no limit": {"0::/a", map[string]string{"a/memory.max": "max"}, nil},
		"no limit, version 1": {
			"4:memory:/", map[string]string{"memory/memory.limit_in_bytes": "9223372036854771712"}, nil,
		},
		"a job above its step": {
			"0::/job/step",
			map[string]string{"job/step/memory.max": "max", "job/memory.max": "5000", "job/memory.swap.max": "0"},
			[]float64{5000},
		},
		"free to swap": {"0::/", map[string]string{"memory.max": "5000"}, []float64{5000 + swap}},
		"a container of version 1": {
			"5:cpu:/other\n4:memory:/docker/1f",
			map[string]string{"memory/memory.limit_in_bytes": "5000", "memory/memory.memsw.limit_in_bytes": "6000"},
			[]float64{6000},
		},
	} {
		root := fstest.MapFS{
			"proc/meminfo":     {Data: []byte("MemTotal:  8192 kB\nMemFree: 1 kB\nSwapTotal: 1024 kB\n")},
			"proc/self/cgroup": {Data: []byte(c.groups + "\n")},
		}
		for path, text := range c.files {
			root["sys/fs/cgroup/"+path] = &fstest.MapFile{Data: []byte(text + "\n")}
		}
		var got []float64
		for _, l := range physicalLimits(root) {
			got = append(got, l.Bytes)
		}
		if want := append([]float64{machine + swap}, c.want...); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}

func TestOtherLastWordsPassUnchanged(t *testing.T) {
	const words = "panic: out of memory, says a plug-in\n\ngoroutine 1 [running]:\nmain.main()"
	var got strings.Builder
	interpret(&got, strings.NewReader(words), "the limit is 1 GB")
	if got.String() != words {
		t.Errorf("got %q", &got)
	}
}
