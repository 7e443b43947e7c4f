package grid

import (
	"io"
	"strings"
	"testing"
	"testing/iotest"
)

func TestOnlyAWholePassIsRemembered(t *testing.T) {
	const content = "date,A\n2024-01-02,1\n"
	opened := 0
	open := remember(func() (io.Reader, error) {
		opened++
		if opened == 1 {
			return iotest.TimeoutReader(strings.NewReader(content)), nil
		}
		return iotest.OneByteReader(strings.NewReader(content)), nil
	})
	for pass, length := range []int64{100, 4, 100, 100} {
		r, _ := open()
		got, err := io.ReadAll(io.LimitReader(r, length))
		if (err != nil) != (pass == 0) || string(got) != content[:min(int(length), len(content))] {
			t.Errorf("pass %d read %q: %v", pass, got, err)
		}
	}
	if opened != 3 {
		t.Errorf("the source was opened %d times, want 3", opened)
	}
}
