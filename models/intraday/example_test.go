package intraday_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/intraday"
)

// This simulates returns with a noisy measure of their variance, and estimates the model.
func ExampleRealizedGARCH() {
	random := rand.New(rand.NewPCG(1, 2))
	logVariance := 0.0
	h := models.History{Assets: []string{"A"}, Returns: make([][]float64, 1)}
	for range 10000 {
		logMeasure := logVariance + 0.4*random.NormFloat64()
		h.Returns[0] = append(h.Returns[0], math.Exp(logVariance/2)*random.NormFloat64())
		h.Realized = append(h.Realized, []float64{math.Exp(logMeasure)})
		logVariance = 0.4*logMeasure + 0.5*logVariance
	}
	fit, err := intraday.RealizedGARCH{}.Fit(context.Background(), h)
	if err != nil {
		log.Fatal(err)
	}
	persistence := fit.(*intraday.Fit).Summary().Properties[0]
	fmt.Printf("%s %.1f\n", persistence.Name, persistence.Value)
	// Output: persistence 0.9
}
