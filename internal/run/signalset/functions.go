package signalset

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/run/signalset/rolling"
	"github.com/ballast/ballast/internal/run/signalset/syntax"
)

// function is an operator or a function of formulas. Exactly one of its three forms is set. A form
// gives NaN if a value that it needs is missing, and an infinity if its result is undefined.
type function struct {
	// usage shows a call, and args is the number of its arguments, or with more set the least.
	usage string
	args  int
	more  bool

	// each works on one value at a time. Dst may be the first argument itself.
	each func(dst []float64, args [][]float64)
	// through works on the last n periods, where n is the last argument and at least shortest.
	through  func(w *rolling.Workspace, dst []float64, args []rolling.Series, n int)
	shortest int
	// ofChanges says that n periods take n+1 values, and yearly that the result is scaled by the root
	// of the periods in a year.
	ofChanges, yearly bool
	// across works on the assets that have a value. K is the second argument, if there is one.
	across func(dst, x []float64, k float64)
	// common says that the result is the same for all assets.
	common bool
}

var (
	functionsMutex sync.RWMutex
	functions      = map[string]*function{
		"+":  binary(func(a, b float64) float64 { return a + b }),
		"-":  binary(func(a, b float64) float64 { return a - b }),
		"*":  binary(func(a, b float64) float64 { return a * b }),
		"/":  binary(divide),
		"^":  binary(power),
		"<":  binary(func(a, b float64) float64 { return truth(a < b, a, b) }),
		"<=": binary(func(a, b float64) float64 { return truth(a <= b, a, b) }),
		">":  binary(func(a, b float64) float64 { return truth(a > b, a, b) }),
		">=": binary(func(a, b float64) float64 { return truth(a >= b, a, b) }),
		"==": binary(func(a, b float64) float64 { return truth(a == b, a, b) }),
		"!=": binary(func(a, b float64) float64 { return truth(a != b, a, b) }),

		"and":         binary(func(a, b float64) float64 { return truth(a != 0 && b != 0, a, b) }),
		"or":          binary(func(a, b float64) float64 { return truth(a != 0 || b != 0, a, b) }),
		"not":         unary("not x", func(x float64) float64 { return truth(x == 0, x, x) }),
		syntax.Negate: unary("-x", func(x float64) float64 { return 0 - x }),

		"abs":  unary("abs(x)", math.Abs),
		"sign": unary("sign(x)", func(x float64) float64 { return truth(x > 0, x, x) - truth(x < 0, x, x) }),
		"log":  unary("log(x)", func(x float64) float64 { return math.Log(max(x, 0)) }),
		"sqrt": unary("sqrt(x)", func(x float64) float64 { return power(x, 0.5) }),
		"min":  {usage: "min(a, b, ...)", args: 2, more: true, each: fold(math.Min)},
		"max":  {usage: "max(a, b, ...)", args: 2, more: true, each: fold(math.Max)},
		"if":   {usage: "if(condition, a, b)", args: 3, each: choose},

		"lag":     {usage: "lag(x, n)", args: 2, ofChanges: true, through: direct(rolling.Lag)},
		"change":  {usage: "change(x, n)", args: 2, ofChanges: true, through: direct(rolling.Change)},
		"ema":     {usage: "ema(x, n)", args: 2, shortest: 1, through: direct(rolling.Exponential)},
		"sma":     {usage: "sma(x, n)", args: 2, shortest: 1, through: ofOne((*rolling.Workspace).Mean)},
		"highest": {usage: "highest(x, n)", args: 2, shortest: 1, through: ofOne((*rolling.Workspace).Highest)},
		"lowest":  {usage: "lowest(x, n)", args: 2, shortest: 1, through: ofOne((*rolling.Workspace).Lowest)},
		"beta":    {usage: "beta(x, y, n)", args: 3, shortest: 2, ofChanges: true, through: beta},
		"volatility": {
			usage: "volatility(x, n)", args: 2, shortest: 2, ofChanges: true, yearly: true,
			through: ofOne((*rolling.Workspace).Deviation),
		},

		"top":     {usage: "top(x, k)", args: 2, across: top},
		"bottom":  {usage: "bottom(x, k)", args: 2, across: bottom},
		"average": {usage: "average(x)", args: 1, across: average, common: true},
		"rank":    {usage: "rank(x)", args: 1, across: rank},
		"zscore":  {usage: "zscore(x)", args: 1, across: zscore},
	}
)

// Register adds the function name(x, n), as signals.Register describes.
func Register(name string, statistic func(window []float64) float64) {
	functionsMutex.Lock()
	defer functionsMutex.Unlock()
	if functions[name] != nil || !syntax.IsWord(name) {
		panic(fmt.Sprintf("ballast: the signal function %q is no word or is already registered", name))
	}
	marked := func(window []float64) float64 {
		if value := statistic(window); finite.Is(value) {
			return value
		}
		return undefined
	}
	through := func(w *rolling.Workspace, dst []float64, args []rolling.Series, n int) {
		w.Apply(dst, args[0], n, marked)
	}
	functions[name] = &function{usage: name + "(x, n)", args: 2, shortest: 1, through: through}
}

func findFunction(name string) *function {
	functionsMutex.RLock()
	defer functionsMutex.RUnlock()
	return functions[name]
}

func functionNames() []string {
	functionsMutex.RLock()
	defer functionsMutex.RUnlock()
	isOperator := func(name string) bool { return !syntax.IsWord(name) }
	return slices.DeleteFunc(slices.Sorted(maps.Keys(functions)), isOperator)
}

// undefined is the result of a step such as 0/0. It becomes missing once it has been noted.
var undefined = math.Inf(1)

// dropUndefined makes infinite values missing, and returns the index of the first, or never.
func dropUndefined(values []float64) (first int) {
	first = never
	for i, value := range values {
		if math.Abs(value) > math.MaxFloat64 {
			values[i] = math.NaN()
			first = min(first, i)
		}
	}
	return first
}

func unary(usage string, f func(x float64) float64) *function {
	return &function{usage: usage, args: 1, each: func(dst []float64, args [][]float64) {
		for i, x := range args[0] {
			dst[i] = f(x)
		}
	}}
}

func binary(f func(a, b float64) float64) *function { return &function{args: 2, each: fold(f)} }

// fold combines two or more arguments from the left.
func fold(f func(a, b float64) float64) func(dst []float64, args [][]float64) {
	return func(dst []float64, args [][]float64) {
		left := args[0]
		for _, right := range args[1:] {
			for i := range dst {
				dst[i] = f(left[i], right[i])
			}
			left = dst
		}
	}
}

// truth is 1 or 0, or missing if a or b is.
func truth(holds bool, a, b float64) float64 {
	if math.IsNaN(a) || math.IsNaN(b) {
		return math.NaN()
	}
	if holds {
		return 1
	}
	return 0
}

func divide(a, b float64) float64 {
	if b == 0 && a == 0 {
		return undefined
	}
	return a / b
}

func power(a, b float64) float64 {
	switch {
	case math.IsNaN(a) || math.IsNaN(b):
		return math.NaN()
	case a < 0 && b != math.Trunc(b):
		return undefined
	case b == 2:
		return a * a
	}
	return math.Pow(a, b)
}

// choose needs only the branch that it takes.
func choose(dst []float64, args [][]float64) {
	for i, condition := range args[0] {
		switch {
		case math.IsNaN(condition):
			dst[i] = condition
		case condition != 0:
			dst[i] = args[1][i]
		default:
			dst[i] = args[2][i]
		}
	}
}

type throughTime = func(w *rolling.Workspace, dst []float64, args []rolling.Series, n int)

func direct(f func(dst []float64, x rolling.Series, n int)) throughTime {
	return func(_ *rolling.Workspace, dst []float64, args []rolling.Series, n int) { f(dst, args[0], n) }
}

func ofOne(f func(w *rolling.Workspace, dst []float64, x rolling.Series, n int)) throughTime {
	return func(w *rolling.Workspace, dst []float64, args []rolling.Series, n int) { f(w, dst, args[0], n) }
}

func beta(w *rolling.Workspace, dst []float64, args []rolling.Series, n int) {
	w.Beta(dst, args[0], args[1], n)
}
