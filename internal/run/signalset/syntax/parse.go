package syntax

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
)

// The ranks of the operators, from the loosest to the tightest. They are Python's.
const (
	orRank = iota + 1
	andRank
	notRank
	comparisonRank
	sumRank
	productRank
	signRank
	powerRank
)

var binaryRanks = map[string]int{
	"or": orRank, "and": andRank,
	"<": comparisonRank, "<=": comparisonRank, ">": comparisonRank, ">=": comparisonRank,
	"==": comparisonRank, "!=": comparisonRank,
	"+": sumRank, "-": sumRank, "*": productRank, "/": productRank, "^": powerRank,
}

// remedies are for the symbols of other languages, and for those left open.
var remedies = map[string]string{
	"=": `write "=="`, "<>": `write "!="`, "=>": `write ">="`, "=<": `write "<="`, "**": `write "^"`,
	"&": `write "and"`, "&&": `write "and"`, "|": `write "or"`, "||": `write "or"`, "!": `write "not"`,
	"?": "write if(condition, a, b)", "%": "write a fraction, such as 0.05",
	"[": "write an asset as x[SPY] or x['BRK.B']", "'": "close the quote", `"`: "close the quote",
	")": "no bracket is open here",
}

// Parse returns the tree of a formula.
func Parse(formula string) (*Node, error) {
	if length := utf8.RuneCountInString(formula); length > MostCharacters {
		return nil, fmt.Errorf("the formula has %d characters, past the limit of %d; split it into several signals",
			length, MostCharacters)
	}
	if strings.TrimSpace(formula) == "" {
		return nil, errors.New("the formula is empty")
	}
	p := parser{tokens: scan(formula)}
	root, err := p.expression(orRank)
	if err != nil {
		return nil, err
	}
	if p.peek().kind != end {
		return nil, p.peek().unexpected("an operator")
	}
	return root, nil
}

// parser reads tokens by precedence climbing, where an operator's rank is its precedence.
type parser struct {
	tokens []token
	depth  int
}

func (p *parser) peek() token { return p.tokens[0] }

func (p *parser) next() token {
	t := p.peek()
	if t.kind != end {
		p.tokens = p.tokens[1:]
	}
	return t
}

func (t token) unexpected(wanted string) error {
	if t.kind == end {
		return t.at.Errorf("expected %s, but the formula ends", wanted)
	}
	found := t.at.Formula[t.at.From:t.at.To]
	if remedy := remedies[found]; remedy != "" && (found != ")" || wanted == "an operator") {
		return t.at.Errorf("expected %s, found %q; %s", wanted, found, remedy)
	}
	if strings.HasPrefix(wanted, "an operator") && (t.kind == word || t.kind == number) {
		return t.at.Errorf("expected %s, found %q; if this is part of a name, quote the whole name, as in '10y yield'",
			wanted, found)
	}
	return t.at.Errorf("expected %s, found %q", wanted, found)
}

// rank is zero for a token that is no binary operator.
func (t token) rank() int {
	if !t.is(t.text) {
		return 0
	}
	return binaryRanks[t.text]
}

// nested reads an expression within brackets, or after a sign or a power.
func (p *parser) nested(loosest int) (*Node, error) {
	if p.depth == MostNesting {
		return nil, p.peek().at.Errorf("the formula nests deeper than the limit of %d; split it into several signals",
			MostNesting)
	}
	p.depth++
	defer func() { p.depth-- }()
	return p.expression(loosest)
}

// expression reads up to the first operator that is looser than the given rank.
func (p *parser) expression(loosest int) (*Node, error) {
	left, err := p.prefixed(loosest)
	if err != nil {
		return nil, err
	}
	for p.peek().rank() >= loosest {
		operator := p.next()
		right, err := p.rightSide(operator)
		if err != nil {
			return nil, err
		}
		left = &Node{Kind: Call, Name: operator.text, Args: []*Node{left, right}, At: operator.at}
	}
	return left, nil
}

func (p *parser) rightSide(operator token) (*Node, error) {
	if operator.rank() == powerRank {
		return p.nested(signRank)
	}
	right, err := p.expression(operator.rank() + 1)
	if err == nil && operator.rank() == comparisonRank && p.peek().rank() == comparisonRank {
		return nil, p.peek().at.Errorf("comparisons do not chain; write a < b and b < c")
	}
	return right, err
}

// prefixed reads a value with any sign or "not" before it.
func (p *parser) prefixed(loosest int) (*Node, error) {
	prefix := p.peek()
	var name string
	var rank int
	switch {
	case prefix.is("+"):
		p.next()
		return p.nested(signRank)
	case prefix.is("-"):
		name, rank = Negate, signRank
	case prefix.is("not") && loosest > notRank:
		return nil, prefix.at.Errorf(`put "not" and what it denies in brackets here, as (not x)`)
	case prefix.is("not"):
		name, rank = "not", notRank
	default:
		return p.picked()
	}
	p.next()
	operand, err := p.nested(rank)
	if err != nil {
		return nil, err
	}
	return &Node{Kind: Call, Name: name, Args: []*Node{operand}, At: prefix.at}, nil
}

// picked reads a value with any asset after it.
func (p *parser) picked() (*Node, error) {
	value, err := p.value()
	if err != nil || p.peek().kind != bracketed {
		return value, err
	}
	asset := p.next()
	return &Node{Kind: Pick, Name: asset.text, Args: []*Node{value}, At: asset.at}, nil
}

func (p *parser) value() (*Node, error) {
	t := p.next()
	switch {
	case t.kind == number:
		value, err := strconv.ParseFloat(strings.ReplaceAll(t.text, "_", ""), 64)
		if err != nil {
			return nil, t.at.Errorf("the number is too large")
		}
		return &Node{Kind: Number, Value: value, At: t.at}, nil
	case t.kind == word && IsWord(t.text) && p.peek().is("("):
		return p.call(t)
	case t.kind == word && IsWord(t.text), t.kind == quoted:
		return &Node{Kind: Series, Name: t.text, At: t.at}, nil
	case t.is("("):
		inner, err := p.nested(orRank)
		if err != nil {
			return nil, err
		}
		err = p.close(t, `an operator or ")"`)
		return inner, err
	}
	return nil, t.unexpected("a number or a name")
}

func (p *parser) call(function token) (*Node, error) {
	node := &Node{Kind: Call, Name: function.text, At: function.at}
	open := p.next()
	for more := !p.peek().is(")"); more; {
		arg, err := p.nested(orRank)
		if err != nil {
			return nil, err
		}
		node.Args = append(node.Args, arg)
		more = p.peek().is(",")
		if more {
			p.next()
		}
	}
	err := p.close(open, `an operator, "," or ")"`)
	return node, err
}

// close takes the bracket that matches an open one.
func (p *parser) close(open token, wanted string) error {
	t := p.next()
	switch {
	case t.kind == end:
		return open.at.Errorf("this bracket is never closed")
	case !t.is(")"):
		return t.unexpected(wanted)
	}
	return nil
}
