package cone

import "slices"

// Expr is an affine function of a programme's variables. The zero value is 0. No operation changes its operands.
type Expr struct {
	terms    []term
	constant float64
}

type term struct {
	variable    int
	coefficient float64
}

// Constant returns the expression that is always the value.
func Constant(value float64) Expr { return Expr{constant: value} }

// Dot returns Σ coefficients[i]·parts[i].
func Dot(coefficients []float64, parts []Expr) Expr {
	sum := Expr{terms: make([]term, 0, len(parts))}
	for i, part := range parts {
		sum.add(coefficients[i], part)
	}
	return sum
}

// Sum adds expressions.
func Sum(parts ...Expr) Expr { return Dot(slices.Repeat([]float64{1}, len(parts)), parts) }

// Plus returns e + factor·other.
func (e Expr) Plus(factor float64, other Expr) Expr {
	sum := Expr{terms: make([]term, 0, len(e.terms)+len(other.terms))}
	sum.add(1, e)
	sum.add(factor, other)
	return sum
}

// Times returns factor·e.
func (e Expr) Times(factor float64) Expr { return Expr{}.Plus(factor, e) }

// IsZero reports whether the expression has neither a variable nor a constant.
func (e Expr) IsZero() bool { return len(e.terms) == 0 && e.constant == 0 }

func (e *Expr) add(factor float64, other Expr) {
	if factor == 0 {
		return
	}
	e.constant += factor * other.constant
	for _, t := range other.terms {
		e.terms = append(e.terms, term{t.variable, factor * t.coefficient})
	}
}
