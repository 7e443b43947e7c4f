package dcc

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models/internal/elliptic"
	"github.com/ballast/ballast/models/internal/ragged"
)

// density is that of z given Q. Where Q only gives the correlations, it takes that of y = z·√diag(Q)
// under Q and adds the Jacobian, so that no correlation matrix is formed.
type density struct {
	*elliptic.Density
	covariance bool
	stretched  []float64
}

func newDensity(n int, covariance bool) *density {
	return &density{elliptic.NewDensity(n), covariance, make([]float64, n)}
}

func (d *density) at(q linalg.Packed, z []float64) elliptic.Term {
	if d.covariance {
		return d.At(q, z)
	}
	jacobian := 1.0
	for i, x := range z {
		root := math.Sqrt(q[linalg.Index(i, i)])
		d.stretched[i] = x * root
		jacobian *= root
	}
	term := d.At(q, d.stretched)
	term.LogProb += math.Log(jacobian)
	return term
}

// slope returns the derivatives in Q of the term last evaluated.
func (d *density) slope(q linalg.Packed, term elliptic.Term) linalg.Packed {
	solved := d.Differentiate()
	if !d.covariance {
		for i, y := range d.stretched {
			k := linalg.Index(i, i)
			d.Slope[k] += (1 - term.Weight*solved[i]*y) / (2 * q[k])
		}
	}
	return d.Slope
}

// The places of the parameters in a search. The shape enters as 1/ν.
const (
	slotA = iota
	slotB
	slotG
	slotTail
)

// group is a set of assets whose joint density enters the likelihood, on the bars from first on.
type group struct {
	z             [][]float64
	first         int
	all, negative linalg.Packed
}

// newGroup takes the given assets on the bars from first up to but not including end.
func (l *Likelihood) newGroup(z [][]float64, assets []int, first, end int) group {
	g := group{first: first}
	for k, i := range assets {
		g.z = append(g.z, ragged.Last(z[i], l.targets.bars()-first)[:end-first])
		for _, j := range assets[:k+1] {
			g.all = append(g.all, l.targets.all.At(i, j))
			if l.spec.Asymmetric {
				g.negative = append(g.negative, l.targets.negative().At(i, j))
			}
		}
	}
	return g
}

// pass is the workspace of one walk through the bars. It writes Qₜ = Q̄ + aUₜ + gVₜ, where U and V
// are the discounted sums of zz' − Q̄ and nn' − N̄, and so the derivatives in a and g.
type pass struct {
	*density
	asymmetric      bool
	z               []float64
	q, u, v, slopeB linalg.Packed
}

func newPass(n int, s Spec) *pass {
	matrices := linalg.Columns(4, linalg.Size(n))
	return &pass{
		density:    newDensity(n, s.Covariance),
		asymmetric: s.Asymmetric,
		z:          make([]float64, n),
		q:          matrices[0],
		u:          matrices[1],
		v:          matrices[2],
		slopeB:     matrices[3],
	}
}

// run returns the group's log-likelihood, and adds to each bar's scores unless they are nil.
func (w *pass) run(g group, p Params, scores [][]float64) (logLik float64) {
	copy(w.q, g.all)
	clear(w.u)
	clear(w.v)
	clear(w.slopeB)
	for t := range g.z[0] {
		linalg.Gather(w.z, g.z, t)
		term := w.at(w.q, w.z)
		logLik += term.LogProb
		if math.IsInf(logLik, -1) {
			break
		}
		if scores != nil {
			slope := w.slope(w.q, term)
			scores[slotA][g.first+t] += kernel.Dot(slope, w.u)
			scores[slotB][g.first+t] += kernel.Dot(slope, w.slopeB)
			scores[slotTail][g.first+t] += term.TailSlope
			if w.asymmetric {
				scores[slotG][g.first+t] += kernel.Dot(slope, w.v)
			}
		}
		w.advance(g, p)
	}
	return logLik
}

// advance takes in the bar in z. The derivative of Q in b follows ∂Qₜ₊₁ = Qₜ − Q̄ + b·∂Qₜ.
func (w *pass) advance(g group, p Params) {
	all := g.all
	q, u, slopeB := w.q[:len(all)], w.u[:len(all)], w.slopeB[:len(all)]
	k := 0
	for i, x := range w.z {
		for _, y := range w.z[:i+1] {
			slopeB[k] = q[k] - all[k] + p.B*slopeB[k]
			u[k] = x*y - all[k] + p.B*u[k]
			q[k] = all[k] + p.A*u[k]
			k++
		}
	}
	if !w.asymmetric {
		return
	}
	k = 0
	for i, x := range w.z {
		for _, y := range w.z[:i+1] {
			w.v[k] = min(x, 0)*min(y, 0) - g.negative[k] + p.B*w.v[k]
			q[k] += p.G * w.v[k]
			k++
		}
	}
}

// Likelihood is that of the parameters on fixed data. It is not safe for concurrent use.
type Likelihood struct {
	spec    Spec
	targets targets
	// The joint likelihood has groups, one for each stretch between two listings, and the composite one pairs.
	groups []group
	pairs  []pair
	pass   *pass
	paired *pairPass
}

// neighbours is the number of assets, next in order and round the end, with which a composite
// likelihood pairs each. More pairs add little: they repeat the same assets' shocks.
const neighbours = 3

// NewLikelihood prepares the likelihood of z, a column an asset. Each group or pair starts its recursion
// at the target, on the first bar that all its assets have.
func NewLikelihood(z [][]float64, s Spec) *Likelihood {
	l := &Likelihood{spec: s, targets: newTargets(z, s)}
	if s.Composite && len(z) > 2 {
		l.addPairs(z)
	} else {
		l.addGroups(z)
	}
	return l
}

func (l *Likelihood) addGroups(z [][]float64) {
	bars := l.targets.bars()
	order := ragged.ByAge(z)
	for k, i := range order {
		first := bars - len(z[i])
		end := bars
		if k+1 < len(order) {
			end -= len(z[order[k+1]])
		}
		if first < end {
			l.groups = append(l.groups, l.newGroup(z, order[:k+1], first, end))
		}
	}
}

func (l *Likelihood) addPairs(z [][]float64) {
	n := len(z)
	bars := l.targets.bars()
	for i := range n {
		for j := range i {
			if min(i-j, n-i+j) <= neighbours {
				first := bars - min(len(z[i]), len(z[j]))
				l.pairs = append(l.pairs, pair{l.newGroup(z, []int{j, i}, first, bars), [2]int{j, i}})
			}
		}
	}
	l.paired = newPairPass(bars, l.spec)
}

// At returns the log-likelihood. A composite one is scaled so that each asset counts once.
func (l *Likelihood) At(p Params) float64 { return l.evaluate(p, nil) }

func (l *Likelihood) evaluate(p Params, scores [][]float64) (logLik float64) {
	for _, column := range scores {
		clear(column)
	}
	if l.pairs == nil {
		for _, g := range l.groups {
			logLik += l.passOf(len(g.z), p).run(g, p, scores)
		}
		return logLik
	}
	if l.spec.Covariance {
		w := l.passOf(2, p)
		for _, g := range l.pairs {
			logLik += w.run(g.group, p, scores)
		}
	} else {
		logLik = l.paired.runAll(l.pairs, p, scores)
	}
	share := float64(l.targets.all.SymmetricDim()) / float64(2*len(l.pairs))
	for _, column := range scores {
		floats.Scale(share, column)
	}
	return share * logLik
}

// passOf returns the workspace for a group of n assets.
func (l *Likelihood) passOf(n int, p Params) *pass {
	if l.pass == nil || len(l.pass.z) != n {
		l.pass = newPass(n, l.spec)
	}
	l.pass.Radial = elliptic.NewRadial(n, p.Shape)
	return l.pass
}
