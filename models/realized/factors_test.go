package realized

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/modeltest"
)

// wishartAbout draws a matrix with the given mean and 78 degrees of freedom, as from five-minute returns.
func wishartAbout(mean *mat.SymDense, random *rand.Rand) *mat.SymDense {
	return sure(Wishart.New(mean, []float64{78}, nil)).Sample(random)
}

func historyOfMatrices(matrices []*mat.SymDense) models.History {
	h := models.History{Assets: []string{"A1", "A2", "A3", "A4"}[:matrices[0].SymmetricDim()]}
	for _, matrix := range matrices {
		h.Realized = append(h.Realized, mat.DenseCopyOf(matrix).RawMatrix().Data)
	}
	return h
}

func TestFactorHEAVYRecoversItsParameters(t *testing.T) {
	random := rng.New(1)
	factor, beta, residual := 1.0, 1.0, 2.0
	var matrices []*mat.SymDense
	forecast := func() *mat.SymDense {
		return mat.NewSymDense(2, []float64{beta*beta*factor + residual, beta * factor, beta * factor, factor})
	}
	for range 8000 {
		r := wishartAbout(forecast(), random)
		matrices = append(matrices, r)
		factor = 0.05 + 0.4*r.At(1, 1) + 0.55*factor
		beta = 0.03 + 0.12*r.At(0, 1)/r.At(1, 1) + 0.85*beta
		residual = 0.1 + 0.25*(r.At(0, 0)-r.At(0, 1)*r.At(0, 1)/r.At(1, 1)) + 0.7*residual
	}
	fit := modelkit.Fit(t, FactorHEAVY{Factor: "A2"}, historyOfMatrices(matrices)).(*Fit)
	for name, want := range map[string]float64{
		"omega[variance.A2]": 0.05, "alpha[variance.A2]": 0.4, "beta[variance.A2]": 0.55,
		"omega[loading.A1]": 0.03, "alpha[loading.A1]": 0.12, "beta[loading.A1]": 0.85,
		"omega[variance.A1]": 0.1, "alpha[variance.A1]": 0.25, "beta[variance.A1]": 0.7,
	} {
		approx.Check(t, name, modelkit.Value(t, fit.Summary(), name), want, 0.025)
	}
	modelkit.NearMatrix(t, "the forecast", fit.Ahead(1)[0], fullRows(linalg.Pack(forecast()), 2), 0.02)
	modelkit.Refuses(t, FactorHEAVY{Factor: "A3"}, historyOfMatrices(matrices[:100]), `"A3" is not among`)
}

func TestFactorCAWRecoversItsParameters(t *testing.T) {
	random := rng.New(2)
	axes := mat.NewDense(4, 2, []float64{0.5, 0.7, 0.5, 0.1, 0.5, -0.1, 0.5, -0.7})
	a := []float64{0.6, 0.45}
	b := []float64{0.77, 0.87}
	constant := []float64{0.047 * 8, 0.0406 * 2}
	factors := mat.NewSymDense(2, []float64{8, 0, 0, 2})
	// Outside the factors' span every direction has a variance of 0.1.
	forecast := func() *mat.SymDense {
		var common, span mat.Dense
		common.Product(axes, factors, axes.T())
		span.Mul(axes, axes.T())
		return linalg.Build(4, func(i, j int) float64 {
			return common.At(i, j) + 0.1*(float64(1-min(j-i, 1))-span.At(i, j))
		})
	}
	var matrices []*mat.SymDense
	for range 8000 {
		r := wishartAbout(forecast(), random)
		matrices = append(matrices, r)
		var measured mat.Dense
		measured.Product(axes.T(), r, axes)
		factors = linalg.Build(2, func(i, j int) float64 {
			return constant[i]*float64(1-(j-i)) + a[i]*a[j]*measured.At(i, j) + b[i]*b[j]*factors.At(i, j)
		})
	}
	fit := modelkit.Fit(t, FactorCAW{Factors: 2}, historyOfMatrices(matrices)).(*Fit)
	for name, want := range map[string]float64{"a[1]": a[0], "a[2]": a[1], "b[1]": b[0], "b[2]": b[1], "C[2,1]": 0} {
		approx.Check(t, name, modelkit.Value(t, fit.Summary(), name), want, 0.025)
	}
	approx.Check(t, "C[1,1]", modelkit.Value(t, fit.Summary(), "C[1,1]"), math.Sqrt(constant[0]), 0.06)
	modelkit.NearMatrix(t, "the forecast", fit.Ahead(1)[0], fullRows(linalg.Pack(forecast()), 4), 0.02)
	modelkit.Refuses(t, FactorCAW{Factors: 5}, historyOfMatrices(matrices[:100]), "between 1 and 4")
}

func TestFactorModelsPassTheCommonChecks(t *testing.T) {
	h := simulateDriven(Wishart, usual, nil, 3, 400)
	modeltest.Check(t, FactorHEAVY{Factor: "A2"}, h, modeltest.Options{})
	modeltest.Check(t, FactorCAW{Factors: 2}, h, modeltest.Options{})
}

// When the factor falls quiet, its constant covariance with the rest is more than a matrix can hold.
func TestFactorCAWMendsAnIndefiniteForecast(t *testing.T) {
	random := rng.New(3)
	var matrices []*mat.SymDense
	for day := range 400 {
		level := 10 * math.Exp(1.5*math.Sin(float64(day)/20))
		matrices = append(matrices, wishartAbout(mat.NewSymDense(2, []float64{level + 4, 2.5, 2.5, 2}), random))
	}
	quiet := slices.Repeat([]*mat.SymDense{mat.NewSymDense(2, []float64{0.01, 0, 0, 0.01})}, 30)
	fit := modelkit.Fit(t, FactorCAW{Factors: 1}, historyOfMatrices(matrices))
	fit = modelkit.Update(t, fit, historyOfMatrices(quiet))
	if warnings := fit.Status().Warnings; len(warnings) != 1 || !(mat.Det(fit.(*Fit).Ahead(1)[0]) > 0) {
		t.Errorf("warnings %q and the forecast %v", warnings, fit.(*Fit).Ahead(1)[0])
	}
}
