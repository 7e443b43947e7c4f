package reports

import (
	"path/filepath"
	"strconv"
	"testing"
)

// BenchmarkGoalReport makes the whole run folder, replays and tests included, for 10 strategies on
// 20 years of daily bars.
func BenchmarkGoalReport(b *testing.B) {
	in := backtested(b, simulated(20*252, 12), tenBps(), entries(10)...)
	dir := b.TempDir()
	for i := 0; b.Loop(); i++ {
		must(reported(b, in).Write(filepath.Join(dir, strconv.Itoa(i)), Options{}))(b)
	}
}
