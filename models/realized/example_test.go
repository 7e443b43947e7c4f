package realized_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/realized"
)

// This simulates matrices about a mean that follows a scalar BEKK, and estimates it.
func Example() {
	random := rand.New(rand.NewPCG(1, 2))
	h := models.History{Assets: []string{"A", "B"}}
	target, mean := []float64{1, 0.5, 0.5, 2}, []float64{1, 0.5, 0.5, 2}
	for range 5000 {
		law, err := realized.Wishart.New(mat.NewSymDense(2, mean), []float64{20}, nil)
		if err != nil {
			log.Fatal(err)
		}
		matrix := mat.DenseCopyOf(law.Sample(random)).RawMatrix().Data
		h.Realized = append(h.Realized, matrix)
		for k := range mean {
			mean[k] = 0.1*target[k] + 0.3*matrix[k] + 0.6*mean[k]
		}
	}
	fit, err := realized.BEKK{}.Fit(context.Background(), h)
	if err != nil {
		log.Fatal(err)
	}
	c := fit.(*realized.Fit).Summary().Coefficients
	fmt.Printf("a %.1f, b %.1f, n %.0f\n", c[0].Value, c[1].Value, c[2].Value)
	// Output: a 0.3, b 0.6, n 20
}
