package models_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/sample"
)

// Every model is used in three steps: fit it, take in later bars, and ask for a forecast. The historical
// model replays its window, in which each new bar replaces the oldest.
func Example() {
	history := models.History{
		Assets:  []string{"A"},
		Returns: [][]float64{{math.Log(1.01), math.Log(0.98), math.Log(1.03), math.Log(1.05)}},
	}
	fit, err := sample.Historical{}.Fit(context.Background(), history.Slice(0, 3))
	if err != nil {
		log.Fatal(err)
	}
	fit, err = fit.Update(history.Slice(3, 4))
	if err != nil {
		log.Fatal(err)
	}
	forecast, err := fit.Forecast(models.Request{Horizon: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("scenarios %.2f\n", forecast.Scenarios().Asset(0))
	fmt.Printf("mean %.2f\n", forecast.Mean())
	// Output:
	// scenarios [-0.02 0.03 0.05]
	// mean [0.02]
}

func ExampleRequest_WithDefaults() {
	request := models.Request{}.WithDefaults()
	fmt.Println(request.Horizon, request.Scenarios, request.MayReplay())
	// Output: 1 6000 true
}
