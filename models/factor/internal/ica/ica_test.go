package ica

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/testkit/approx"
)

// mixed returns sources, and a whitened mixture of them. The first is uniform, the next ones have fat
// tails, and the given number at the end are normal.
func mixed(k, normal, bars int) (sources, white [][]float64) {
	stream := kernel.NewStream(1)
	weights := make([]float64, k*k)
	sources = linalg.Columns(k, bars)
	white = linalg.Columns(k, bars)
	for i, source := range sources {
		switch {
		case i == 0:
			stream.Uniform(source)
		case i < k-normal:
			stream.Gamma(source, 1)
		default:
			stream.Normal(source)
		}
	}
	stream.Normal(weights)
	kernel.Combine(white, weights, sources)
	white, _ = linalg.Centre(white)
	for i, row := range white {
		for _, earlier := range white[:i] {
			kernel.Axpy(-kernel.Dot(row, earlier)/float64(bars), earlier, row)
		}
		kernel.Affine(row, math.Sqrt(float64(bars)/kernel.Dot(row, row)), row, 0)
	}
	return sources, white
}

func rotate(t *testing.T, white [][]float64, steps int) Result {
	t.Helper()
	result, err := Rotate(t.Context(), white, steps)
	if err != nil {
		t.Fatal(err)
	}
	var square mat.Dense
	square.Mul(result.Rotation, result.Rotation.T())
	if !mat.EqualApprox(&square, identity(len(white)), 1e-12) {
		t.Error("the rotation is not orthogonal")
	}
	return result
}

func TestRecoversThinAndFatSources(t *testing.T) {
	sources, white := mixed(5, 1, 20_000)
	components := linalg.Columns(5, 20_000)
	kernel.Combine(components, rotate(t, white, 100).Rotation.RawMatrix().Data, white)
	for i, source := range sources {
		if !slices.ContainsFunc(components, func(c []float64) bool { return math.Abs(stat.Correlation(c, source, nil)) > 0.998 }) {
			t.Errorf("source %d is none of the components", i)
		}
	}
}

func TestSettlesAmongNormalComponents(t *testing.T) {
	_, white := mixed(20, 17, 600)
	result := rotate(t, white, 3000)
	if !result.Converged || result.Iterations <= fixedPointSteps {
		t.Fatalf("converged: %t after %d steps; want the descent to finish the search", result.Converged, result.Iterations)
	}
	// The descent's end is a fixed point of FastICA, whose step may flip signs.
	s := newSearch(white)
	s.move(result.Rotation)
	s.measure()
	for i := range white {
		for j := range i {
			gap := math.Copysign(1, s.fatness(i))*s.cross.At(i, j) - math.Copysign(1, s.fatness(j))*s.cross.At(j, i)
			if !approx.Equal(gap, 0, tolerance) {
				t.Fatalf("FastICA would still turn components %d and %d, by %g", i, j, gap)
			}
		}
	}
	if rotate(t, white, 40).Converged {
		t.Error("a search cut short claims to have converged")
	}
}

func TestStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, white := mixed(3, 0, 100)
	if _, err := Rotate(ctx, white, 10); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
