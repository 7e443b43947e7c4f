package host

import (
	"context"
	"errors"
	"io"
	"testing"
)

// onQuestion calls a function for each message that the link sends.
type onQuestion func()

func (f onQuestion) Write(text []byte) (int, error) {
	f()
	return len(text), nil
}

func TestALateAnswerIsNotTakenForTheNextOne(t *testing.T) {
	in, host := io.Pipe()
	impatient, giveUp := context.WithCancel(t.Context())
	l := newLink(in, onQuestion(giveUp), func() {})
	if _, err := l.ask(impatient, Message{Kind: "decide"}); !errors.Is(err, context.Canceled) {
		t.Fatalf("the first question gave %v", err)
	}
	go func() { _, _ = io.WriteString(host, "weights 4\nlateweights 6\n\nfresh") }()
	answer, err := l.ask(t.Context(), Message{Kind: "decide"})
	if err != nil || string(answer.Body) != "\nfresh" {
		t.Errorf("the second question gave %q, %v", answer.Body, err)
	}
}

func TestTheEndOfTheInputInterrupts(t *testing.T) {
	in, host := io.Pipe()
	left := make(chan struct{})
	l := newLink(in, onQuestion(func() { _ = host.Close() }), func() { close(left) })
	if _, err := l.ask(t.Context(), Message{Kind: "file"}); !errors.Is(err, context.Canceled) {
		t.Errorf("the question gave %v", err)
	}
	<-left
}

func TestNothingIsLentWithoutAHost(t *testing.T) {
	if Lends("<study>") {
		t.Error("a file of that name could not be read")
	}
}
