package settings

import (
	"fmt"
	"sort"
	"strconv"

	"github.com/pelletier/go-toml/v2/unstable"
)

// The limits of a document. Each part of a dotted key is a level, as is each list.
const (
	mostLevels = 64
	mostValues = 500_000
)

// place says where a value first stands in a document. A nil place knows nothing.
type place struct {
	// offset is negative if it is not known.
	offset int
	level  int
	// dotted says that a dot follows the value's key.
	dotted bool
	// latest is the last element so far of an array of tables.
	latest *place
	// inner holds the entries of a table by key, and the elements of a list by index.
	inner map[string]*place
}

func (p *place) at(key string) *place {
	if p == nil {
		return nil
	}
	return p.inner[key]
}

func (p *place) offsetOf(key string) int {
	if inner := p.at(key); inner != nil {
		return inner.offset
	}
	return -1
}

// outline holds the places of a document's values, which go-toml's decoder does not keep.
type outline struct {
	root     *place
	values   int
	newlines []int
	// excess names the first limit that was passed, and offset is that of the last key before.
	excess error
	offset int
}

// newOutline reads a document as far as it is valid and within the limits. It comes before the
// decoder, whose memory grows with the square of the levels.
func newOutline(text []byte) *outline {
	o := &outline{root: &place{offset: -1}}
	for offset, b := range text {
		if b == '\n' {
			o.newlines = append(o.newlines, offset)
		}
	}
	var parser unstable.Parser
	parser.Reset(text)
	table := o.root
	for o.excess == nil && parser.NextExpression() {
		switch node := parser.Expression(); node.Kind {
		case unstable.Table, unstable.ArrayTable:
			table = o.key(o.root, node)
		case unstable.KeyValue:
			o.value(o.key(table, node), node.Value())
		}
	}
	return o
}

// line returns the number, from 1, of the line that holds an offset.
func (o *outline) line(offset int) int { return 1 + sort.SearchInts(o.newlines, offset) }

// key notes each part of a dotted key and returns the place to which it leads.
func (o *outline) key(p *place, node *unstable.Node) *place {
	for parts := node.Key(); o.excess == nil && parts.Next(); {
		o.offset = int(parts.Node().Raw.Offset)
		p = o.enter(p, string(parts.Node().Data), o.offset)
		if !parts.IsLast() {
			p.dotted = true
		} else if node.Kind == unstable.ArrayTable {
			p.latest = o.enter(p, strconv.Itoa(len(p.inner)), o.offset)
		}
		if p.latest != nil {
			p = p.latest
		}
	}
	return p
}

func (o *outline) value(p *place, node *unstable.Node) {
	for i, children := 0, node.Children(); o.excess == nil && children.Next(); i++ {
		item := children.Node()
		if item.Kind == unstable.KeyValue {
			o.value(o.key(p, item), item.Value())
			continue
		}
		offset := -1
		if item.Raw.Length > 0 {
			offset = int(item.Raw.Offset)
		}
		o.value(o.enter(p, strconv.Itoa(i), offset), item)
	}
}

// enter returns an inner place, which it adds if need be.
func (o *outline) enter(p *place, key string, offset int) *place {
	if known := p.inner[key]; known != nil {
		return known
	}
	if p.inner == nil {
		p.inner = map[string]*place{}
	}
	p.inner[key] = &place{offset: offset, level: p.level + 1}
	o.values++
	switch {
	case p.level >= mostLevels:
		o.excess = fmt.Errorf("keys and lists nest deeper than the limit of %d levels", mostLevels)
	case o.values > mostValues:
		o.excess = fmt.Errorf("there are more values than the limit of %d; put data in a file of its own", mostValues)
	}
	return p.inner[key]
}
