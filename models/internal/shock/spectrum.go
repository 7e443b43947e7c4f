package shock

import (
	"math"

	"github.com/ballast/ballast/internal/num/kernel"
)

// spectrumTable holds the real and imaginary parts of the log characteristic function for u ≥ 0.
type spectrumTable struct {
	real, imaginary *kernel.Table
	extent          float64
}

// Spectrum writes the log of the characteristic function at each u[i] ≥ 0, from a table with an
// error near 1e-13 of its size. The law must have a Characteristic, and the slices must not overlap.
func (l *Law) Spectrum(re, im, u []float64) {
	table := l.spectrumTable()
	table.imaginary.Eval(im, u)
	complete := table.real.Eval(re, u)
	if complete {
		return
	}
	for i, v := range u {
		if math.IsNaN(re[i]) {
			value := l.form.(transformer).logCharacteristic(v)
			re[i], im[i] = real(value), imag(value)
		}
	}
}

// Extent returns a distance from zero beyond which such a law has a mass below about 1e-12.
func (l *Law) Extent() float64 { return l.spectrumTable().extent }

func (l *Law) spectrumTable() *spectrumTable {
	l.spectrumOnce.Do(func() {
		l.spectrum = newSpectrumTable(l.form.(transformer))
		extent := 7.5
		for max(l.form.logProb(-extent), l.form.logProb(extent))+math.Log(extent) > -26 {
			extent *= 1.15
		}
		l.spectrum.extent = extent
	})
	return l.spectrum
}

func newSpectrumTable(closed transformer) *spectrumTable {
	// Beyond the reach, the characteristic function is below 1e-17.
	reach := 8.0
	for reach < 1e6 && real(closed.logCharacteristic(reach)) > -40 {
		reach *= 2
	}
	grid := kernel.Around(0, min(closed.decay(), 1)/2, 2*reach)
	grid.Split = 3
	grid.Even = true
	re := grid.Nodes()
	im := make([]float64, len(re))
	for i, u := range re {
		value := closed.logCharacteristic(u)
		re[i], im[i] = real(value), imag(value)
	}
	return &spectrumTable{real: kernel.Tabulate(grid, re, inf), imaginary: kernel.Tabulate(grid, im, inf)}
}
