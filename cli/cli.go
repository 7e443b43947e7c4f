// Package cli is the ballast command. A program that registers its own strategies, models, risk
// measures or costs and then calls Main has every command, with its additions.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"runtime"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/internal/host"
	"github.com/ballast/ballast/internal/run/memory"
)

// Exit statuses other than success.
const (
	exitFailure   = 1
	exitWrongCall = 2
	// exitClosedPipe is what a shell shows for a program that SIGPIPE ended.
	exitClosedPipe = 141
)

// heapFloor is allocated and never touched. A study's live heap is so small beside its stream of
// scenarios that the collector would otherwise run, and return pages to the system, on every few bars.
const heapFloor = 32 << 20

// Main runs the command line of the process and exits.
func Main() {
	ctx, stop := signal.NotifyContext(context.Background(), stopSignals()...)
	context.AfterFunc(ctx, stop) // a second interrupt ends the process at once
	// A write to a closed pipe then fails, where it would end the process before the folder is written.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	floor := make([]byte, heapFloor)
	preferHugePages()
	memory.OfProcess().CollectWithin()
	memory.OfProcess().ExplainExhaustion()
	var stdout, stderr io.Writer = os.Stdout, os.Stderr
	if host.Present() {
		ctx = host.Connect(ctx)
		stdout = host.Stream("stdout")
		stderr = host.Stream("stderr")
	}
	status := Run(ctx, os.Args[1:], stdout, stderr)
	runtime.KeepAlive(floor)
	stop()
	os.Exit(status)
}

// stopSignals leaves out the hang-up if it is ignored, as under nohup: asking for it would undo that.
func stopSignals() []os.Signal {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) {
		signals = append(signals, syscall.SIGHUP)
	}
	return signals
}

// Run runs one command and returns its exit status: 0 on success, 2 for a wrong call and 1 for any
// other failure. Results go to stdout, and progress, warnings and errors to stderr.
func Run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := rootCommand()
	root.SetArgs(append([]string{}, args...)) // cobra takes nil for the process's arguments
	root.SetOut(stdout)
	root.SetErr(stderr)
	started := false
	markStart(root, &started)

	command, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return 0
	case isClosedOutput(err):
		return exitClosedPipe
	case !started || errors.As(err, new(usageError)):
		fmt.Fprintf(stderr, "ballast: %v\nRun '%s --help' for usage.\n", err, command.CommandPath())
		return exitWrongCall
	case ctx.Err() != nil && errors.Is(err, context.Canceled):
		if terminalOf(stderr) != nil {
			fmt.Fprintln(stderr) // leave the line of a progress bar
		}
		fmt.Fprintln(stderr, "ballast: interrupted")
	default:
		fmt.Fprintf(stderr, "ballast: %v\n", err)
	}
	return exitFailure
}

// markStart tells cobra's own complaints about a call from the failures of a command that ran.
func markStart(root *cobra.Command, started *bool) {
	for _, command := range root.Commands() {
		run := command.RunE
		command.RunE = func(command *cobra.Command, args []string) error {
			*started = true
			defer limitCores(command)()
			return run(command, args)
		}
	}
}

// isClosedOutput reports whether an error says that no one reads the results any more.
func isClosedOutput(err error) bool {
	cause, is := errors.AsType[*fs.PathError](err)
	return is && cause.Path == os.Stdout.Name() && errors.Is(cause, syscall.EPIPE)
}

// usageError is a wrong call that a command found itself, such as a flag's bad value.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }
