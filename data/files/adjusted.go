package files

import (
	"math"
	"slices"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/internal/override"
)

// This file tells from the values whether a series is another with its dividends, splits or payouts.

// largestPayout parts the differences that a dividend makes to a return from those of a split.
const largestPayout = 0.15

// likeness is how a panel's log moves compare with those of the closes.
type likeness struct {
	// events are the moves that differ by more than rounding.
	moves, events int
	// explained is set if each event is a dividend's more or a split's less.
	explained bool
	// meets is set if the two are equal at one end.
	meets bool
	// travel sums the sizes of the closes' other moves, and noise those of the differences in them.
	travel, noise float64
}

func sameShape(a, b *data.Panel) bool {
	return slices.Equal(a.Assets, b.Assets) && len(a.Dates) == len(b.Dates)
}

func compareAdjusted(p, closes *data.Panel) likeness {
	const rounding = 0.002
	if !sameShape(p, closes) {
		return likeness{}
	}
	l := likeness{explained: true, meets: true}
	eachColumn(closes, func(asset int, bars []int, values []float64) {
		if len(bars) == 0 {
			return
		}
		gap := func(i int) float64 { return math.Log(p.At(bars[i], asset) / values[i]) }
		l.meets = l.meets && (math.Abs(gap(0)) < rounding || math.Abs(gap(len(bars)-1)) < rounding)
		for i := 1; i < len(bars); i++ {
			l.moves++
			extra := gap(i) - gap(i-1)
			raw := math.Log(values[i] / values[i-1])
			if math.Abs(extra) < rounding+0.01/p.At(bars[i], asset) { // prices are rounded to cents
				l.travel += math.Abs(raw)
				l.noise += math.Abs(extra)
				continue
			}
			l.events++
			dividend := 0 < extra && extra < largestPayout
			split := math.Abs(extra) >= largestPayout && math.Abs(raw+extra) < math.Abs(raw)
			l.explained = l.explained && (dividend || split)
		}
	})
	return l
}

// fewestCompared is how many moves show that one series follows another.
const fewestCompared = 5

// isAdjusted is what an unknown column must show: the moves of the closes on most bars, and their level at one end.
func (l likeness) isAdjusted() bool {
	return l.explained && l.meets && l.events > 0 && l.moves >= fewestCompared && 2*l.events < l.moves
}

// isTotalReturn is enough for a column that is headed so. It may have any base, and a dividend on every bar.
func (l likeness) isTotalReturn() bool {
	return l.explained && l.moves >= fewestCompared && l.noise <= l.travel/2
}

// findReturnIndex takes a column that is headed as a return for the adjusted close, if it holds levels
// that move as the close does.
func (r *reader) findReturnIndex(f *frame) {
	index, closes := f.panels[simpleReturn], f.panels[closing]
	declaredReturns := r.Kind != "" && r.Kind != data.Prices
	if index == nil || closes == nil || present(f.panels[adjustedClose]) || f.signed[simpleReturn] || declaredReturns {
		return
	}
	if !allOf(profiles(index), profile.isLevel) || !compareAdjusted(index, closes).isTotalReturn() {
		return
	}
	f.panels[adjustedClose] = index
	f.labels[adjustedClose] = f.labels[simpleReturn]
	f.panels[simpleReturn] = nil
	r.say("%q holds levels that move as %q does, so it is an index and was taken as the adjusted close",
		f.labels[adjustedClose], f.labels[closing])
}

// tickOf returns the unit of the last decimal that some values have, from 0.01 down to 1e-6.
func tickOf(values []float64) float64 {
	const coarsest, finest = 2, 6
	for places := coarsest; places < finest; places++ {
		scale := math.Pow10(places)
		finer := func(value float64) bool { return math.Abs(value*scale-math.Round(value*scale)) > 1e-4 }
		if !slices.ContainsFunc(values, finer) {
			return 1 / scale
		}
	}
	return math.Pow10(-finest)
}

// payouts is what a series C shows if it is taken for the close P plus the sum of all payouts.
type payouts struct {
	// reinvested has the returns (Pₜ + dₜ)/Pₜ₋₁ − 1, where dₜ = Δ(C − P)ₜ, and ends at the last close.
	reinvested  *data.Panel
	steps, paid int
	// broken is set if C − P falls, or C is missing beside a close.
	broken bool
	// asSum and asRatio total, over the bars without a payout, |ΔC − ΔP| and |ΔC − ΔP·C/P|.
	asSum, asRatio float64
}

func findPayouts(sums, closes *data.Panel) payouts {
	found := payouts{reinvested: data.NewPanel("", closes.Dates, closes.Assets)}
	eachColumn(closes, func(asset int, bars []int, prices []float64) {
		column := sums.Column(asset)
		rounding := 1.5 * max(tickOf(prices), tickOf(column))
		factor := 1.0
		for i, bar := range slices.Backward(bars) {
			found.reinvested.Row(bar)[asset] = factor * prices[i]
			if i == 0 {
				break
			}
			found.steps++
			before := column[bars[i-1]]
			move := prices[i] - prices[i-1]
			payout := column[bar] - before - move
			switch {
			case math.Abs(payout) <= rounding:
				found.asSum += math.Abs(payout)
				found.asRatio += math.Abs(payout + move - move*before/prices[i-1])
			case payout > 0:
				found.paid++
				factor *= prices[i] / (prices[i] + payout)
			default:
				found.broken = true
			}
		}
	})
	return found
}

// reinvestPayouts makes the adjusted close from a column that is the close plus the sum of its
// payouts, as a Chinese fund's 累计净值 is. Such a sum is no price, since it damps every later return.
func (r *reader) reinvestPayouts(f *frame, sums *data.Panel, label string) bool {
	if !sameShape(sums, f.panels[closing]) {
		return false
	}
	found := findPayouts(sums, f.panels[closing])
	headed := fieldOf(label).role == withPayouts
	shown := found.paid > 0 && 2*found.paid < found.steps && found.asSum < found.asRatio/4
	if found.broken || !headed && !shown {
		return false
	}
	f.panels[adjustedClose] = found.reinvested
	f.labels[adjustedClose] = f.labels[closing]
	const reading = "%q is %q plus the sum of its payouts, so the close was taken with %s reinvested"
	if headed {
		r.say(reading, label, f.labels[closing], count(found.paid, "payout"))
	} else {
		r.warn(reading+"; for the close alone, use %s",
			label, f.labels[closing], count(found.paid, "payout"), override.Use("field", f.labels[closing]))
	}
	return true
}

// warnOfSummedPayouts doubts a series that was taken although it is headed as such a sum.
func (r *reader) warnOfSummedPayouts(label string) {
	if fieldOf(label).role == withPayouts {
		r.warn("%q is a fund's value plus the sum of its payouts, so its returns are too small after the first; "+
			"read it beside the value of a unit (单位净值), and name no field", label)
	}
}

// warnOfOneAsset finds, among the few columns of a wide table, two that seem to be prices of one asset.
func (r *reader) warnOfOneAsset(p *data.Panel) {
	const mostColumns = 12
	if p.Kind != data.Prices || len(p.Assets) > mostColumns || r.Layout == "wide" || r.sheet.Typed != nil {
		return
	}
	columns := make([][]float64, len(p.Assets))
	ticks := make([]float64, len(p.Assets))
	for i, name := range p.Assets {
		columns[i] = p.Column(i)
		ticks[i] = tickOf(columns[i])
		for j, other := range p.Assets[:i] {
			same, apart := sharedMoves(columns[i], columns[j], ticks[i], ticks[j])
			headed := hasWord(name, priceWords) && hasWord(other, priceWords)
			const fewestShared = 20
			if same < fewestShared || same < 9*apart || apart == 0 && !headed {
				continue
			}
			r.warnAbout(subject{assets: []string{other, name}}, "%q and %q make the same moves on nearly every bar, "+
				"like two prices of one asset, but were read as two assets; take one with %s, or confirm with %s",
				other, name, override.Use("field", "NAME"), override.Use("layout", "wide"))
			return
		}
	}
}

// sharedMoves counts the bars on which two prices have the same return, up to their rounding, and
// those on which they do not. A move that is too small to tell counts as neither, and nor does a
// difference as large as a split's, which is warned of as a jump.
func sharedMoves(a, b []float64, tickA, tickB float64) (same, apart int) {
	const singlePrecision, telling = 1e-6, 4
	for i := 1; i < len(a); i++ {
		rounding := singlePrecision + tickA/min(a[i], a[i-1]) + tickB/min(b[i], b[i-1])
		move := a[i]/a[i-1] - 1
		difference := math.Abs(b[i]/b[i-1] - 1 - move)
		if rounding < difference && difference < largestPayout {
			apart++
		} else if difference <= rounding && math.Abs(move) > telling*rounding {
			same++
		}
	}
	return same, apart
}
