package study

import (
	"fmt"
	"slices"

	"github.com/ballast/ballast/internal/config/suggest"
)

// findBenchmark settles the benchmark: a strategy, or else a column that is none of the assets.
func (s *Study) findBenchmark() (err error) {
	if s.benchmark == "" {
		s.benchmark = s.names[0]
		s.root.Default("benchmark", s.benchmark)
	}
	in := s.inputs
	indices := in.indices()
	switch {
	case slices.Contains(s.names, s.benchmark):
		return nil
	case slices.Contains(in.market.Close.Assets, s.benchmark):
		return fmt.Errorf(`it must be a strategy or an index, and %q is an asset; add it to exclude in [data], or `+
			`add a [[strategy]] with name = %[1]q, type = "equal-weight" and assets = [%[1]q]`, s.benchmark)
	case !slices.Contains(indices, s.benchmark):
		return suggest.Check("strategy", s.benchmark, slices.Concat(s.names, indices)...)
	}
	s.index, err = in.readIndex(s.benchmark)
	if err != nil {
		return err
	}
	in.noteIndex(s.index)
	return nil
}
