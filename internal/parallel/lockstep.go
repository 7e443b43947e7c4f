package parallel

import (
	"context"
	"iter"
	"maps"
	"slices"
)

// Step is how far a job of a Lockstep has come, such as a backtest's bar.
type Step int

// Turn keeps a job abreast of the others in a Lockstep.
type Turn interface {
	// Await returns once no job has work left before that step. After an error the job must end.
	Await(Step) error
}

type turn func(Step) bool

func (yield turn) Await(step Step) error {
	if !yield(step) {
		return context.Canceled
	}
	return nil
}

// Lockstep runs jobs 0 to n-1 side by side, with up to Workers(workers) of them at work at once, and
// returns when all have. A job that waits for its turn takes no worker. The error is the context's.
func Lockstep(ctx context.Context, workers, n int, work func(job int, turn Turn)) error {
	type runner struct {
		resume  func() (Step, bool)
		step    Step
		waiting bool
	}
	byStep := map[Step][]*runner{}
	for job := range n {
		resume, stop := iter.Pull(func(yield func(Step) bool) { work(job, turn(yield)) })
		defer stop()
		byStep[0] = append(byStep[0], &runner{resume: resume})
	}
	for len(byStep) > 0 {
		earliest := slices.Min(slices.Collect(maps.Keys(byStep)))
		due := byStep[earliest]
		delete(byStep, earliest)
		err := Do(ctx, workers, len(due), func(i int) {
			r := due[i]
			r.step, r.waiting = r.resume()
		})
		if err != nil {
			return err
		}
		for _, r := range due {
			if r.waiting {
				byStep[r.step] = append(byStep[r.step], r)
			}
		}
	}
	return nil
}
