package cli

import (
	"fmt"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/internal/run/programs"
	"github.com/ballast/ballast/study"
)

// patience is how long work may take to stop after an interrupt, and how long it runs before its time shows.
const patience = 500 * time.Millisecond

// await returns the result of work that writes no file. After an interrupt it waits only briefly, since a
// factorisation or a file's reading cannot stop half way, unless a plug-in's program has yet to be ended.
// With a label, long work shows its time on a terminal.
func await[T any](command *cobra.Command, label string, work func() (T, error)) (T, error) {
	return awaitTimed(command, label, new(atomic.Bool), work)
}

// progressFunc is told how far a stage of work is.
type progressFunc = func(stage string, done, total int)

// awaitStages is await for work that tells its progress, which it does only after its first step. Until then
// it shows the time.
func awaitStages[T any](
	command *cobra.Command, label string, progress progressFunc, work func(progressFunc) (T, error),
) (T, error) {
	var begun atomic.Bool
	tell := func(stage string, done, total int) {
		begun.Store(true)
		progress(stage, done, total)
	}
	return awaitTimed(command, label, &begun, func() (T, error) { return work(tell) })
}

// awaitTimed is await with a time that is shown only until hidden is set.
func awaitTimed[T any](command *cobra.Command, label string, hidden *atomic.Bool, work func() (T, error)) (T, error) {
	type outcome struct {
		value T
		err   error
	}
	finished := make(chan outcome, 1)
	go func() {
		var o outcome
		o.value, o.err = work()
		finished <- o
	}()
	draw, stop := newStopwatch(command, label)
	defer stop()
	ticker := time.NewTicker(patience)
	defer ticker.Stop()
	ctx := command.Context()
	for ctx.Err() == nil {
		select {
		case o := <-finished:
			return o.value, o.err
		case <-ticker.C:
			if !hidden.Load() {
				draw()
			}
		case <-ctx.Done():
		}
	}
	for {
		select {
		case o := <-finished:
			return o.value, o.err
		case <-time.After(patience):
		}
		if !programs.Running() {
			var none T
			return none, ctx.Err()
		}
	}
}

// newStopwatch returns the functions that draw and clear it. They do nothing without a label or a terminal.
func newStopwatch(command *cobra.Command, label string) (draw, stop func()) {
	file := terminalOf(command.ErrOrStderr())
	if file == nil || label == "" {
		return func() {}, func() {}
	}
	start := time.Now()
	width := 0
	draw = func() {
		width, _ = fmt.Fprintf(file, "\r%s, %.0f s", label, time.Since(start).Seconds())
	}
	stop = func() {
		if width > 0 {
			fmt.Fprintf(file, "\r%*s\r", width, "")
		}
	}
	return draw, stop
}

// loadStudy is study.Load, which can be interrupted.
func loadStudy(command *cobra.Command, path string) (*study.Study, error) {
	return await(command, "reading", func() (*study.Study, error) { return study.Load(path) })
}
