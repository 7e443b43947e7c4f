package strategy

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/strategy/internal/child"
)

const (
	defaultExecTimeout = time.Minute
	// mostBreakdowns is how often in a row a program is started only to exit, hang or print garbage.
	mostBreakdowns = 3
)

// Exec is a strategy in any language: one long-lived program, started without a shell at the first
// decision, that reads a JSON request and prints a JSON reply for each decision, a line each. The
// manual's page on exec plug-ins gives the protocol. Use a fresh *Exec for each run.
//
// A program that exits, hangs or prints garbage fails that decision and is killed. It is started
// again at the next, with the whole history, until that has happened three times in a row.
type Exec struct {
	// Command is the program and its arguments.
	Command []string
	// Dir is the program's working folder, to which a path in Command is relative. Empty selects
	// the current one.
	Dir string
	// Timeout limits the wait for a reply, start-up included. Zero selects a minute.
	Timeout time.Duration
	// Options, which must be JSON, and Seed are passed on in the first request.
	Options json.RawMessage
	Seed    uint64
	// Forecaster, unless nil, adds its mean and covariance to each request, and with Scenarios those too.
	Forecaster Forecaster
	Scenarios  bool
	// Stderr, unless nil, receives the program's standard error. Its end is in every error anyway.
	Stderr io.Writer

	mutex      sync.Mutex // a decision that timed out may still be running at Close
	closed     bool
	process    *child.Process
	sent       transcript
	breakdowns int
	failures   int
}

var (
	_ backtest.Warmer = (*Exec)(nil)
	_ io.Closer       = (*Exec)(nil)
)

// MinHistory returns the history that the forecaster needs, or zero without one.
func (e *Exec) MinHistory() int {
	if e.Forecaster == nil {
		return 0
	}
	return minHistory(e.Forecaster)
}

// Weights sends the program this decision's request, and returns the weights of its reply.
func (e *Exec) Weights(ctx context.Context, v backtest.View) (backtest.Weights, error) {
	if e.breakdowns >= mostBreakdowns {
		return nil, fmt.Errorf("the program broke down %d times in a row and is not started again", e.breakdowns)
	}
	forecast, err := e.forecast(ctx, v)
	if err != nil {
		return nil, err
	}
	request, err := e.request(v, forecast)
	if err != nil {
		return nil, err
	}
	reply, err := e.exchange(ctx, v, request)
	if err != nil {
		e.breakDown()
		return nil, err
	}
	e.breakdowns = 0
	e.sent.record(v)
	return reply.weights(v)
}

func (e *Exec) exchange(ctx context.Context, v backtest.View, request []byte) (execReply, error) {
	process, err := e.start()
	if err != nil {
		return execReply{}, err
	}
	v.ExplainFailure(func() string { return e.stderr(process) })
	timeout := cmp.Or(e.Timeout, defaultExecTimeout)
	limited, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	line, err := process.Exchange(limited, request)
	if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
		err = fmt.Errorf("the program gave no answer within the time limit of %v; "+
			"flush its output after each reply, or raise timeout", timeout)
	}
	if err != nil {
		return execReply{}, err
	}
	return parseReply(line, v)
}

// start returns the running program, starting it if need be.
func (e *Exec) start() (*child.Process, error) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.closed {
		return nil, errors.New("the strategy was closed: use a fresh Exec for each run")
	}
	if e.process != nil {
		return e.process, nil
	}
	program, err := e.program()
	if err != nil {
		return nil, err
	}
	cmd := exec.Command(program, e.Command[1:]...)
	cmd.Dir = e.Dir
	e.process, err = child.Start(cmd, e.Stderr)
	return e.process, err
}

// program returns the absolute path of the command's program.
func (e *Exec) program() (string, error) {
	if len(e.Command) == 0 {
		return "", errors.New(`no program is given; write command = ["python3", "strategy.py"]`)
	}
	name := filepath.FromSlash(e.Command[0])
	if filepath.Base(name) != name && !filepath.IsAbs(name) {
		var err error
		name, err = filepath.Abs(filepath.Join(e.Dir, name))
		if err != nil {
			return "", err
		}
	}
	path, err := exec.LookPath(name)
	switch {
	case err == nil:
		return path, nil
	case strings.Contains(e.Command[0], " "):
		return "", fmt.Errorf(`%w; there is no shell, so list the words one by one, as ["python3", "strategy.py"]`, err)
	}
	return "", fmt.Errorf(`%w; install the program, or give its path, as "./name" if it lies beside the study`, err)
}

// breakDown kills the program, and forgets what it was sent.
func (e *Exec) breakDown() {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.process != nil {
		e.process.Kill()
	}
	e.process = nil
	e.sent = transcript{}
	e.breakdowns++
}

// stderr returns the end of the program's standard error, for the message of a failure. It waits for
// late output only in the first failures, so that a program which fails on every bar does not slow the run.
func (e *Exec) stderr(process *child.Process) string {
	var wait time.Duration
	e.failures++
	if e.failures <= 5 {
		wait = 50 * time.Millisecond
	}
	if text := process.Stderr(wait); text != "" {
		return "its standard error ends:\n" + text
	}
	return ""
}

// Close ends the program's input and, a second later, kills it and all that it started.
func (e *Exec) Close() error {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.process != nil {
		e.process.Close()
	}
	e.process = nil
	e.closed = true
	return nil
}

type execOptions struct {
	Command []string
	requestOptions
	ShowStderr bool
}

// requestOptions say what a program or a function is told, and how long it has to answer.
type requestOptions struct {
	Timeout   time.Duration
	Options   *settings.Value
	Model     string
	Scenarios bool
	Signals   []string
}

func init() { Register("exec", newExec) }

func newExec(o execOptions, setup Setup) (backtest.Strategy, error) {
	e := &Exec{Command: o.Command, Dir: setup.Dir}
	if _, err := e.program(); err != nil {
		return nil, settings.Blame("command", err)
	}
	if o.ShowStderr {
		e.Stderr = os.Stderr
	}
	if err := e.configure(o.requestOptions, setup); err != nil {
		return nil, err
	}
	return e, nil
}

func (e *Exec) configure(o requestOptions, setup Setup) (err error) {
	if o.Timeout < 0 {
		return settings.Blamef("timeout", "it must be positive, such as 60")
	}
	e.Timeout = o.Timeout
	e.Seed = setup.Seed
	e.Scenarios = o.Scenarios
	if o.Options != nil {
		e.Options, err = o.Options.MarshalJSON()
		if err != nil {
			return settings.Blame("options", err)
		}
	}
	for _, name := range o.Signals {
		if _, err := setup.formula(`"` + name + `"`); err != nil {
			return settings.Blame("signals", err)
		}
	}
	if o.Model != "" || o.Scenarios {
		e.Forecaster, err = setup.Model(o.Model)
	}
	return settings.Blame("model", err)
}
