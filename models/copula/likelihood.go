package copula

import (
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models/internal/elliptic"
	"github.com/ballast/ballast/models/internal/ragged"
)

// likelihood is the log density of the copula alone: that of its scores jointly, less that of each. Each bar
// counts with the assets that were listed on it.
type likelihood struct {
	// normal holds each asset's normal scores. They end together, and x holds them under some shape.
	normal, x [][]float64
	// padded is x from the oldest asset to the youngest, in the given order, with room for the bars that each lacks.
	padded  [][]float64
	order   []int
	scratch []float64
}

func newLikelihood(normal [][]float64) *likelihood {
	_, longest := ragged.Lengths(normal)
	l := &likelihood{normal: normal, x: make([][]float64, len(normal)), order: ragged.ByAge(normal)}
	l.padded = linalg.Columns(len(normal), longest)
	l.scratch = make([]float64, longest)
	for k, i := range l.order {
		l.x[i] = ragged.Last(l.padded[k], len(normal[i]))
	}
	return l
}

// scoresAt returns the scores under a shape, which last until the next call, and their separate
// log densities' sum.
func (l *likelihood) scoresAt(shape float64) (x [][]float64, separate float64) {
	toScores := fromNormal(shape)
	alone := elliptic.NewRadial(1, shape)
	for i, column := range l.x {
		toScores(column, l.normal[i])
		squares := l.scratch[:len(column)]
		kernel.Mul(squares, column, column)
		separate += alone.Sum(squares)
	}
	return l.x, separate
}

// static returns the likelihood under a constant correlation, as a function of the shape. With the oldest
// assets first, the leading rows of one factor serve those that were listed on any bar.
func (l *likelihood) static(correlation *mat.SymDense) func(shape float64) float64 {
	n, bars := len(l.order), len(l.scratch)
	root := linalg.Root(linalg.Build(n, func(i, j int) float64 { return correlation.At(l.order[i], l.order[j]) }))
	return func(shape float64) float64 {
		for _, column := range l.padded {
			clear(column)
		}
		x, separate := l.scoresAt(shape)
		root.Divide(l.padded)
		logLik := -separate
		distances := l.scratch
		clear(distances)
		for k, i := range l.order {
			kernel.AddProduct(distances, 1, l.padded[k], l.padded[k])
			// On the bars from first to end, only the k+1 oldest assets were listed.
			first := bars - len(x[i])
			end := bars
			if k+1 < n {
				end -= len(x[l.order[k+1]])
			}
			if first < end {
				logLik += elliptic.NewRadial(k+1, shape).Sum(distances[first:end])
				logLik -= float64(end-first) * root.LogDet(k+1) / 2
			}
		}
		return logLik
	}
}
