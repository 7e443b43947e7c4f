package backtest

import (
	"context"
	"errors"
	"fmt"
	"path"
	"runtime"
	"strings"
	"time"
)

// grace is how long a strategy has to notice that its context has ended and give its own reason.
const grace = 500 * time.Millisecond

// caller shields a run from a strategy that panics or hangs.
type caller struct {
	strategy Strategy
	timeout  time.Duration
	// abandoned will receive the answer of a call that ignored its context. A goroutine cannot be
	// killed, so the strategy is left alone until then.
	abandoned chan answer
}

type answer struct {
	weights Weights
	err     error
}

func (c *caller) busy() bool { return c.abandoned != nil && len(c.abandoned) == 0 }

func (c *caller) call(ctx context.Context, v View) (Weights, error) {
	if c.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, c.timeout)
		defer cancel()
	}
	if ctx.Done() == nil {
		return c.ask(ctx, v)
	}
	answers := make(chan answer, 1)
	go func() {
		a := answer{err: errors.New("it ended its goroutine without an answer")}
		defer func() { answers <- a }()
		a.weights, a.err = c.ask(ctx, v)
	}()
	var a answer
	select {
	case a = <-answers:
		if ctx.Err() == nil {
			return a.weights, a.err
		}
	case <-ctx.Done():
		select {
		case a = <-answers:
		case <-time.After(grace):
			c.abandoned = answers
		}
	}
	if a.err == nil || errors.Is(a.err, ErrHold) || a.err.Error() == ctx.Err().Error() {
		return nil, fmt.Errorf("it gave no answer within the time limit of %v", c.timeout)
	}
	return nil, fmt.Errorf("it gave no answer within the time limit of %v: %w", c.timeout, a.err)
}

func (c *caller) ask(ctx context.Context, v View) (weights Weights, err error) {
	defer recoverInto(&err)
	return c.strategy.Weights(ctx, v)
}

// recoverInto, when deferred, turns a panic into an error that says where it happened.
func recoverInto(err *error) {
	cause := recover()
	if cause == nil {
		return
	}
	*err = fmt.Errorf("panic: %v", cause)
	var callers [16]uintptr
	depth := runtime.Callers(2, callers[:])
	frames := runtime.CallersFrames(callers[:depth])
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		inRuntime := strings.HasPrefix(frame.Function, "runtime.") ||
			strings.HasPrefix(frame.Function, "internal/runtime/")
		if !inRuntime && !strings.Contains(frame.Function, "/backtest.View.") {
			*err = fmt.Errorf("panic at %s:%d: %v", path.Base(frame.File), frame.Line, cause)
			return
		}
	}
}
