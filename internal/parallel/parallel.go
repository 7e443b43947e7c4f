// Package parallel spreads numbered jobs over goroutines. For runs each to its end, and Lockstep keeps
// long ones abreast of each other. Neither's result depends on the number of workers.
package parallel

import (
	"cmp"
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Workers returns n if it is positive, and otherwise the number of cores.
func Workers(n int) int {
	if n > 0 {
		return n
	}
	return runtime.GOMAXPROCS(0)
}

// For calls work for 0 to n-1 on up to Workers(workers) goroutines, and returns when all calls have.
// Jobs start in order, and none after one has failed or the context has ended. The error is the
// context's, or else that of the lowest job that failed, so it does not depend on the workers.
func For(ctx context.Context, workers, n int, work func(job int) error) error {
	q := &queue{work: work, jobs: n, failed: n}
	for range min(Workers(workers), n) {
		q.running.Add(1)
		go q.drain(ctx)
	}
	q.running.Wait()
	return cmp.Or(ctx.Err(), q.err)
}

// queue is what the goroutines of one For share, in one allocation: a backtest may call For on every bar.
type queue struct {
	work    func(job int) error
	jobs    int
	next    atomic.Int64
	running sync.WaitGroup

	mutex sync.Mutex
	// failed is the lowest job that failed, and err its error.
	failed int
	err    error
}

func (q *queue) drain(ctx context.Context) {
	defer q.running.Done()
	for ctx.Err() == nil {
		job := int(q.next.Add(1)) - 1
		if job >= q.jobs {
			return
		}
		if err := q.work(job); err != nil {
			q.next.Store(int64(q.jobs))
			q.mutex.Lock()
			if job < q.failed {
				q.failed, q.err = job, err
			}
			q.mutex.Unlock()
		}
	}
}

// Do is For with jobs that cannot fail.
func Do(ctx context.Context, workers, n int, work func(job int)) error {
	return For(ctx, workers, n, func(job int) error {
		work(job)
		return nil
	})
}
