// Package child runs a long-lived program that answers each line of its input with one of output,
// and sees to it that neither the program nor anything it started is left behind.
package child

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"sync"
	"time"

	"github.com/ballast/ballast/internal/run/programs"
)

const (
	// longestLine bounds the memory that a runaway program can take.
	longestLine = 16 << 20
	// farewell is how long a program has to exit by itself once its input has ended.
	farewell = time.Second
)

// Process is a running program.
type Process struct {
	stdin, stdout, stderr *os.File
	lines                 chan []byte
	readErr               error // set before lines is closed
	tail                  tail
	drained               chan struct{} // closed when standard error has ended

	group   group
	exited  chan struct{}
	state   *os.ProcessState // set before exited is closed
	stopped chan struct{}
	stop    sync.Once
}

// Start runs the command without a shell. Its standard error is also copied to echo, unless that is nil.
func Start(cmd *exec.Cmd, echo io.Writer) (*Process, error) {
	p := &Process{
		lines:   make(chan []byte),
		drained: make(chan struct{}),
		exited:  make(chan struct{}),
		stopped: make(chan struct{}),
		tail:    tail{echo: echo},
	}
	// The pipes are our own, since those of exec.Cmd close at the exit, with output still unread.
	var stdin, stdout, stderr *os.File
	var errs [3]error
	stdin, p.stdin, errs[0] = os.Pipe()
	p.stdout, stdout, errs[1] = os.Pipe()
	p.stderr, stderr, errs[2] = os.Pipe()
	defer closeAll(stdin, stdout, stderr)
	err := errors.Join(errs[:]...)
	if err == nil {
		cmd.Stdin, cmd.Stdout, cmd.Stderr = stdin, stdout, stderr
		started := make(chan error)
		go p.supervise(cmd, started)
		err = <-started
	}
	if err != nil {
		closeAll(p.stdin, p.stdout, p.stderr)
		return nil, err
	}
	go p.readLines()
	go func() {
		defer close(p.drained)
		_, _ = io.Copy(&p.tail, p.stderr) // ends with the pipe
	}()
	return p, nil
}

func closeAll(files ...*os.File) {
	for _, f := range files {
		_ = f.Close() // nothing is lost by closing a pipe
	}
}

// supervise keeps its thread until the program exits, since Linux ties the signal that kills an
// orphan to the thread that started it.
func (p *Process) supervise(cmd *exec.Cmd, started chan<- error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	ended := programs.Started()
	defer ended()
	var err error
	p.group, err = startGroup(cmd)
	started <- err
	if err != nil {
		return
	}
	_ = cmd.Wait() // the state says how it ended
	p.group.kill()
	p.state = cmd.ProcessState
	close(p.exited)
}

func (p *Process) readLines() {
	defer close(p.lines)
	scanner := bufio.NewScanner(p.stdout)
	scanner.Buffer(nil, longestLine)
	for scanner.Scan() {
		if line := bytes.TrimSpace(scanner.Bytes()); len(line) > 0 {
			select {
			case p.lines <- bytes.Clone(line):
			case <-p.stopped:
				return
			}
		}
	}
	p.readErr = scanner.Err()
}

// Exchange writes a line and returns the next one that is not blank. After an error the process is
// of no further use.
func (p *Process) Exchange(ctx context.Context, request []byte) ([]byte, error) {
	written := make(chan struct{})
	go func() {
		defer close(written)
		_, _ = p.stdin.Write(request) // a program that has gone shows as the end of its output
	}()
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case line, ok := <-p.lines:
		if !ok {
			return nil, p.whySilent()
		}
		select {
		case <-written:
			return line, nil
		case <-time.After(farewell):
			return nil, fmt.Errorf("the program printed %.100q before it had read the request", line)
		}
	}
}

func (p *Process) whySilent() error {
	if errors.Is(p.readErr, bufio.ErrTooLong) {
		return fmt.Errorf("the program printed a line of more than %d MB", longestLine>>20)
	}
	if !await(p.exited, farewell) {
		return errors.New("the program closed its standard output without an answer")
	}
	return fmt.Errorf("the program ended without an answer (%v)", p.state)
}

// await reports whether done was closed within the limit.
func await(done <-chan struct{}, limit time.Duration) bool {
	select {
	case <-done:
		return true
	case <-time.After(limit):
		return false
	}
}

// Close ends the program's input, and kills what is still running a moment later.
func (p *Process) Close() {
	closeAll(p.stdin)
	await(p.exited, farewell)
	p.Kill()
}

// Kill ends the program and all that it started, and waits for that.
func (p *Process) Kill() {
	p.stop.Do(func() {
		close(p.stopped)
		select {
		case <-p.exited:
		default:
			p.group.kill()
			<-p.exited
		}
		await(p.drained, farewell)
		closeAll(p.stdin, p.stdout, p.stderr)
		p.group.release()
	})
}

// Stderr returns the last lines of the program's standard error. It first gives what is still in
// the pipe that long to arrive.
func (p *Process) Stderr(wait time.Duration) string {
	await(p.drained, wait)
	return p.tail.String()
}
