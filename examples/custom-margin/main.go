// Command custom-margin is the ballast command with one more model of a single series, "smoothed".
//
//	go run ./examples/custom-margin run examples/custom-margin/study.toml
package main

import (
	"errors"
	"strconv"

	"github.com/ballast/ballast/cli"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/univariate"
)

func main() {
	univariate.Register("smoothed", build)
	cli.Main()
}

// build reads smoothed(λ).
func build(args []string) (models.Model, error) {
	wrong := errors.New("smoothed takes a decay between 0 and 1, as in smoothed(0.94)")
	if len(args) != 1 {
		return nil, wrong
	}
	decay, err := strconv.ParseFloat(args[0], 64)
	if err != nil || !(0 < decay && decay < 1) {
		return nil, wrong
	}
	return smoothed{decay: decay}, nil
}
