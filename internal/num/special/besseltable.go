package special

import (
	"math"
	"sync"

	"github.com/ballast/ballast/internal/num/kernel"
)

// besselGrid interpolates to about 1e-13 times the order.
var besselGrid = kernel.Grid{Low: -48, High: 14, Split: 3, Even: true}

// BesselTable evaluates BesselK on many arguments of one order. It tabulates the octaves that the
// arguments reach, and keeps them until the order changes; results do not depend on earlier calls.
// The zero value is ready to use. It is not safe for concurrent use.
type BesselTable struct {
	order              float64
	log, ratio, dOrder *kernel.Table
	// filled has a bit for each octave.
	filled uint64
	memory []float64
}

// Eval writes the fields of BesselK(v, x[i]). The slices must not overlap; dOrder may be nil.
func (t *BesselTable) Eval(v float64, x, log, ratio, dOrder []float64) {
	if t.log == nil {
		t.log = kernel.NewTable(besselGrid)
		t.ratio = kernel.NewTable(besselGrid)
		t.dOrder = kernel.NewTable(besselGrid)
		t.memory = make([]float64, ruleColumns*256)
	}
	if v != t.order {
		t.order, t.filled = v, 0
	}
	var needed uint64
	for _, value := range x {
		// The octave comes from the exponent's bits. One outside the grid sets no bit that fill reads.
		octave := math.Float64bits(value)>>52 - uint64(1023+besselGrid.Low)
		needed |= 1 << octave
	}
	t.fill(needed)
	t.read(x, log, ratio, dOrder)
}

func (t *BesselTable) fill(octaves uint64) {
	octaves &^= t.filled
	t.filled |= octaves
	for octave := range besselGrid.High - besselGrid.Low {
		if octaves>>octave&1 == 0 {
			continue
		}
		low := math.Ldexp(1, besselGrid.Low+octave)
		r := newRule(t.order, low, 2*low, t.memory)
		for piece := octave << besselGrid.Split; piece < (octave+1)<<besselGrid.Split; piece++ {
			var nodes, log, ratio, dOrder [kernel.PieceNodes]float64
			for i, x := range besselGrid.AppendNodes(nodes[:0], piece) {
				k := r.at(x)
				log[i], ratio[i], dOrder[i] = k.Log, k.Ratio, k.DOrder
			}
			t.log.Set(piece, log[:])
			t.ratio.Set(piece, ratio[:])
			t.dOrder.Set(piece, dOrder[:])
		}
	}
}

func (t *BesselTable) read(x, log, ratio, dOrder []float64) {
	t.ratio.Eval(ratio, x)
	if dOrder != nil {
		t.dOrder.Eval(dOrder, x)
	}
	complete := t.log.Eval(log, x)
	if complete {
		return
	}
	for i, value := range x {
		if !math.IsNaN(log[i]) {
			continue
		}
		k := BesselK(t.order, value)
		log[i], ratio[i] = k.Log, k.Ratio
		if dOrder != nil {
			dOrder[i] = k.DOrder
		}
	}
}

// firstOrder is complete, and so is only ever read.
var firstOrder = sync.OnceValue(func() *BesselTable {
	t := new(BesselTable)
	t.Eval(1, nil, nil, nil, nil)
	t.fill(math.MaxUint64)
	return t
})

// BesselK1 writes the Log and Ratio of BesselK(1, x[i]). It is safe for concurrent use.
func BesselK1(x, log, ratio []float64) { firstOrder().read(x, log, ratio, nil) }

// LogBesselK1 returns the Log of BesselK(1, x), ten times sooner.
func LogBesselK1(x float64) float64 {
	if log := firstOrder().log.At(x); !math.IsNaN(log) {
		return log
	}
	return BesselK(1, x).Log
}
