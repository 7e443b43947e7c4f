package main

import (
	"context"
	"fmt"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/risk/coverage"
)

const (
	window = 1008
	refit  = 5
)

var levels = []float64{0.01, 0.05}

// forecastPortfolios forecasts each portfolio's log return on every bar after the first window.
func forecastPortfolios(
	ctx context.Context, model models.Model, h models.History, portfolios [][]float64,
) ([]coverage.Forecasts, error) {
	days := h.Len() - window
	if days < 1 {
		return nil, fmt.Errorf("the data has %d returns, and the window alone takes %d", h.Len(), window)
	}
	forecasts := make([]coverage.Forecasts, len(portfolios))
	for i := range forecasts {
		forecasts[i] = coverage.Forecasts{Returns: make([]float64, days), PIT: make([]float64, days)}
		for _, level := range levels {
			forecasts[i].Tails = append(forecasts[i].Tails, coverage.Tail{Level: level, VaR: make([]float64, days)})
		}
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for first := window; first < h.Len() && ctx.Err() == nil; first += refit {
		group.Go(func() error {
			fit, err := model.Fit(ctx, h.Slice(first-window, first))
			if err == nil && !fit.Status().Converged {
				err = fmt.Errorf("no convergence: %s", fit.Status().Message)
			}
			for bar := first; err == nil && bar < min(first+refit, h.Len()); bar++ {
				err = forecastBar(fit, h, bar, portfolios, forecasts)
				if err == nil {
					fit, err = fit.Update(h.Slice(bar, bar+1))
				}
			}
			if err != nil {
				return fmt.Errorf("the window before %s: %w", data.FormatDate(h.Dates[first]), err)
			}
			return nil
		})
	}
	err := group.Wait()
	return forecasts, err
}

func forecastBar(fit models.Fit, h models.History, bar int, portfolios [][]float64, into []coverage.Forecasts) error {
	forecast, err := fit.Forecast(models.Request{Horizon: 1})
	if err != nil {
		return err
	}
	for i, weights := range portfolios {
		law, err := forecast.(models.PortfolioForecast).Portfolio(weights) // all five models have one
		if err != nil {
			return err
		}
		realized, day := 0.0, bar-window
		for asset, weight := range weights {
			realized += weight * h.Returns[asset][bar]
		}
		into[i].Returns[day] = realized
		into[i].PIT[day] = law.CDF(realized)
		for _, tail := range into[i].Tails {
			tail.VaR[day] = law.Quantile(tail.Level)
		}
	}
	return nil
}
