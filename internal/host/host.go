// Package host is the link to a program, such as the Python package, that has started the command and lends it a
// study, tables and functions from its own memory. What is lent bears a name in angle brackets, as <data.prices>.
//
// The host sets BALLAST_HOST. Standard input and output then carry messages, each a line "KIND SIZE" and that many
// bytes. The host answers each question with one message, which may be an "error" with its text. The end of the
// input interrupts the command.
//
//	Question  Holds                        Answer
//	file      its name                     "file": the study's TOML, or a table as package grid reads it
//	decide    as in package strategy       "weights" or "hold"
//
//	Notice    Holds
//	stdout    one write to that stream
//	stderr    likewise
//	progress  "DONE TOTAL STAGE"
//	close     the number of a function's backtest that has ended
//
// The host ships with the binary that it drives, so these messages are no promised protocol.
package host

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

const (
	variable = "BALLAST_HOST"
	// pulse is the time between notices of progress. They also wake a host that cannot be interrupted while it reads.
	pulse = 200 * time.Millisecond
)

var (
	present = os.Getenv(variable) != ""
	// current is nil until Connect.
	current *link
)

// Message is a question, an answer or a notice.
type Message struct {
	Kind string
	Body []byte
}

// link is the pair of streams.
type link struct {
	writing sync.Mutex
	out     *bufio.Writer
	// turn is held from a question until its answer, even if the asker has stopped waiting.
	turn chan struct{}
	// answers is closed when the input ends.
	answers  chan Message
	progress atomic.Pointer[string]
}

// Present reports whether a host has started this process.
func Present() bool { return present }

// Connect takes over the standard streams. The returned context ends when the host leaves.
func Connect(ctx context.Context) context.Context {
	_ = os.Unsetenv(variable)                               // a plug-in's program may run the command too
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) // a closed output must not cut the cleaning up short
	ctx, cancel := context.WithCancel(ctx)
	current = newLink(os.Stdin, os.Stdout, cancel)
	os.Stdout = os.Stderr // for a Go plug-in that prints
	go current.beat(ctx)
	return ctx
}

func newLink(in io.Reader, out io.Writer, left func()) *link {
	l := &link{out: bufio.NewWriterSize(out, 1<<16), turn: make(chan struct{}, 1), answers: make(chan Message)}
	l.progress.Store(new("0 0 working"))
	go func() {
		l.listen(bufio.NewReader(in))
		left()
		close(l.answers)
	}()
	return l
}

func (l *link) listen(in *bufio.Reader) {
	for {
		var m Message
		var size uint32
		if _, err := fmt.Fscanf(in, "%s %d\n", &m.Kind, &size); err != nil {
			return
		}
		m.Body = make([]byte, size)
		if _, err := io.ReadFull(in, m.Body); err != nil {
			return
		}
		l.answers <- m
	}
}

func (l *link) beat(ctx context.Context) {
	ticker := time.NewTicker(pulse)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			l.tell(Message{"progress", []byte(*l.progress.Load())})
		case <-ctx.Done():
			return
		}
	}
}

// tell ignores a failure, since a host that has left shows as the end of the input.
func (l *link) tell(m Message) {
	l.writing.Lock()
	defer l.writing.Unlock()
	fmt.Fprintf(l.out, "%s %d\n", m.Kind, len(m.Body))
	_, _ = l.out.Write(m.Body)
	_ = l.out.Flush()
}

func (l *link) ask(ctx context.Context, question Message) (Message, error) {
	select {
	case l.turn <- struct{}{}:
	case <-ctx.Done():
		return Message{}, ctx.Err()
	}
	l.tell(question)
	select {
	case answer, open := <-l.answers:
		<-l.turn
		if !open {
			return Message{}, context.Canceled
		}
		if answer.Kind == "error" {
			return Message{}, errors.New(string(answer.Body))
		}
		return answer, nil
	case <-ctx.Done():
		go func() {
			<-l.answers
			<-l.turn
		}()
		return Message{}, ctx.Err()
	}
}

// Ask waits for the host's answer. Questions take turns, since the host answers one at a time.
func Ask(ctx context.Context, question Message) (Message, error) { return current.ask(ctx, question) }

// Tell sends a notice.
func Tell(notice Message) { current.tell(notice) }

// Progress notes how far a stage is, for the next pulse.
func Progress(stage string, done, total int) {
	current.progress.Store(new(fmt.Sprintf("%d %d %s", done, total, stage)))
}

// Stream sends each write as a notice of its kind.
type Stream string

func (s Stream) Write(text []byte) (int, error) {
	Tell(Message{string(s), text})
	return len(text), nil
}

// Lends reports whether a path names something of the host's, whatever folder was put before it.
func Lends(path string) bool {
	name := filepath.Base(path)
	return current != nil && strings.HasPrefix(name, "<") && strings.HasSuffix(name, ">")
}

// Borrow returns the content of a file that the host lends.
func Borrow(path string) ([]byte, error) {
	answer, err := Ask(context.Background(), Message{"file", []byte(filepath.Base(path))})
	return answer.Body, err
}
