// Package syntax parses formulas, and words a mistake in one with a mark under its place.
//
// The parser is written by hand because general expression languages do not fit: expr-lang/expr cannot
// read if(c, a, b) and binds "not" tighter than a comparison, and go/parser gives ^ the rank of +.
package syntax

import (
	"fmt"
	"strings"

	"github.com/rivo/uniseg"
)

// The limits of a formula.
const (
	MostCharacters = 2000
	MostNesting    = 32
)

// Kind is what a node stands for.
type Kind int

// The kinds of node.
const (
	// Number is the constant Value.
	Number Kind = iota
	// Series is the series Name.
	Series
	// Call applies the function or operator Name to Args.
	Call
	// Pick is the value of Args[0] for the asset Name.
	Pick
)

// Negate is the Name of the sign in -x.
const Negate = "-x"

// Node is one step of a formula.
type Node struct {
	Kind  Kind
	Name  string
	Value float64
	Args  []*Node
	// At is the text of the number, name or operator.
	At Span
}

// Span is a part of a formula's text, in bytes.
type Span struct {
	Formula  string
	From, To int
}

// Errorf returns an error that ends with the span's line of the formula and a mark under the span.
func (s Span) Errorf(format string, args ...any) error {
	blanks := strings.NewReplacer("\t", " ", "\r", " ")
	start := strings.LastIndexByte(s.Formula[:s.From], '\n') + 1
	line, _, _ := strings.Cut(s.Formula[start:], "\n")
	marked, _, _ := strings.Cut(s.Formula[s.From:s.To], "\n")
	indent := strings.Repeat(" ", uniseg.StringWidth(blanks.Replace(s.Formula[start:s.From])))
	mark := strings.Repeat("^", max(uniseg.StringWidth(marked), 1))
	return fmt.Errorf("%s\n    %s\n    %s%s", fmt.Sprintf(format, args...), blanks.Replace(line), indent, mark)
}

// Walk calls visit for the node and all below it, parents first, until one returns an error.
func (n *Node) Walk(visit func(*Node) error) error {
	if err := visit(n); err != nil {
		return err
	}
	for _, arg := range n.Args {
		if err := arg.Walk(visit); err != nil {
			return err
		}
	}
	return nil
}
