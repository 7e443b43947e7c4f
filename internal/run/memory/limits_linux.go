package memory

import (
	"cmp"
	"io/fs"
	"math"
	"os"
	"path"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

func systemLimits() Limits {
	root := os.DirFS("/")
	limits := append(physicalLimits(root), resourceLimits(root)...)
	slices.SortStableFunc(limits, func(a, b Limit) int { return cmp.Compare(a.room(), b.room()) })
	return limits
}

// resourceLimits returns those of ulimit. The Go runtime reserves many addresses beside its heap.
func resourceLimits(root fs.FS) (limits Limits) {
	for _, kind := range []struct {
		resource      int
		usage, source string
	}{
		{unix.RLIMIT_AS, "VmSize", "the limit on addresses (ulimit -v) is"},
		{unix.RLIMIT_DATA, "VmData", "the limit on data (ulimit -d) is"},
	} {
		var bound unix.Rlimit
		err := unix.Getrlimit(kind.resource, &bound)
		if err != nil || bound.Cur == unix.RLIM_INFINITY {
			continue
		}
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		heap := float64(stats.HeapSys)
		if kind.resource == unix.RLIMIT_AS {
			heap += heapArena
		}
		reserved := max(kilobytes(root, "proc/self/status", kind.usage)-heap, 0)
		limit := Limit{Bytes: float64(bound.Cur), Reserved: reserved, Addresses: true, Source: kind.source}
		limits = append(limits, limit)
	}
	return limits
}

// heapArena is the step in which the runtime reserves addresses for its heap.
const heapArena = 64 << 20

// physicalLimits returns those of the machine and of the process's control groups. Swap counts, as far
// as each may use it.
func physicalLimits(root fs.FS) (limits Limits) {
	swap := kilobytes(root, "proc/meminfo", "SwapTotal")
	if total := kilobytes(root, "proc/meminfo", "MemTotal"); total > 0 {
		limits = append(limits, Limit{Bytes: total + swap, Source: "the machine has"})
	}
	groups := controlGroups(root)
	lowest := func(name string) float64 {
		bytes := math.Inf(1)
		for _, dir := range groups {
			text, _ := fs.ReadFile(root, path.Join(dir, name)) // a missing file sets no limit, as "max" does
			if number, err := strconv.ParseFloat(strings.TrimSpace(string(text)), 64); err == nil {
				bytes = min(bytes, number)
			}
		}
		return bytes
	}
	version1 := min(lowest("memory.limit_in_bytes")+swap, lowest("memory.memsw.limit_in_bytes"))
	version2 := lowest("memory.max") + min(swap, lowest("memory.swap.max"))
	const unlimited = 1 << 62 // version 1 writes a number near 2⁶³
	if bytes := min(version1, version2); bytes < unlimited {
		limits = append(limits, Limit{Bytes: bytes, Source: "the limit of the job or container is"})
	}
	return limits
}

// controlGroups returns the folders of the process's groups and of all above them. In a container the
// mount may begin at the group itself, which is then found as the topmost.
func controlGroups(root fs.FS) (dirs []string) {
	text, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(text)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || !path.IsAbs(fields[2]) {
			continue
		}
		mount := "sys/fs/cgroup"
		if slices.Contains(strings.Split(fields[1], ","), "memory") {
			mount += "/memory"
		} else if fields[1] != "" {
			continue
		}
		for group := path.Clean(fields[2]); group != "/"; group = path.Dir(group) {
			dirs = append(dirs, mount+group)
		}
		dirs = append(dirs, mount)
	}
	return dirs
}

// kilobytes returns in bytes the value of a line such as "MemTotal: 16 kB", or zero.
func kilobytes(root fs.FS, file, key string) float64 {
	text, _ := fs.ReadFile(root, file)
	for line := range strings.Lines(string(text)) {
		if fields := strings.Fields(line); len(fields) > 1 && fields[0] == key+":" {
			number, _ := strconv.ParseFloat(fields[1], 64)
			return 1024 * number
		}
	}
	return 0
}
