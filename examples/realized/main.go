// Realized writes SIMULATED intraday and daily prices of four assets, for study.toml and the commands
// of docs/realized.md. Real intraday data cannot be shipped.
//
//	go run ./examples/realized [FOLDER]
package main

import (
	"bytes"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"

	"github.com/ballast/ballast/data"
)

const (
	days, bars = 750, 39 // ten-minute bars from 09:30 to 16:00
	// night is the overnight variance, as a share of the trading day's.
	night = 0.4
)

// market has one common factor. Its log volatility, and that of each asset's own noise, wanders.
type market struct {
	random                *rand.Rand
	prices, betas, levels []float64
	// burst is the log volatility that wanders within the day.
	burst float64
}

// move advances the prices by a share of a day's variance.
func (m *market) move(share float64) {
	deviation := func(k int) float64 { return 0.007 * math.Exp(m.levels[k]+m.burst) * math.Sqrt(share) }
	factor := deviation(len(m.prices)) * m.random.NormFloat64()
	for i, beta := range m.betas {
		m.prices[i] *= math.Exp(beta*factor + deviation(i)*m.random.NormFloat64())
	}
}

func simulate() (intraday, daily *data.Panel) {
	assets := []string{"SIM1", "SIM2", "SIM3", "SIM4"}
	intraday = &data.Panel{Kind: data.Prices, Assets: assets}
	daily = &data.Panel{Kind: data.Prices, Assets: assets}
	m := market{
		random: rand.New(rand.NewPCG(1, 2)), prices: []float64{100, 100, 100, 100},
		betas: []float64{0.4, 0.8, 1.1, 1.5}, levels: make([]float64, len(assets)+1),
	}
	record := func(p *data.Panel, at time.Time) {
		p.Dates = append(p.Dates, at)
		p.Values = append(p.Values, m.prices...)
	}
	for day := time.Date(2001, 1, 1, 0, 0, 0, 0, time.UTC); len(daily.Dates) < days; day = day.AddDate(0, 0, 1) {
		if day.Weekday() == time.Saturday || day.Weekday() == time.Sunday {
			continue
		}
		for k := range m.levels {
			m.levels[k] = 0.97*m.levels[k] + 0.1*m.random.NormFloat64()
		}
		m.move(night)
		open := day.Add(9*time.Hour + 30*time.Minute)
		record(intraday, open)
		for bar := 1; bar <= bars; bar++ {
			m.burst = 0.9*m.burst + 0.1*m.random.NormFloat64()
			fromNoon := 2*float64(bar)/bars - 1
			m.move((0.5 + 1.5*fromNoon*fromNoon) / bars) // busy at the open and the close
			record(intraday, open.Add(time.Duration(bar)*10*time.Minute))
		}
		record(daily, day)
	}
	return intraday, daily
}

func write(path string, p *data.Panel) error {
	var text bytes.Buffer
	if err := data.WriteCSV(&text, p); err != nil {
		return err
	}
	return os.WriteFile(path, text.Bytes(), 0o644)
}

func main() {
	dir := filepath.Join("examples", "realized", "simulated")
	if len(os.Args) > 1 {
		dir = os.Args[1]
	}
	intraday, daily := simulate()
	if err := os.MkdirAll(dir, 0o755); err != nil {
		log.Fatal(err)
	}
	if err := write(filepath.Join(dir, "intraday.csv"), intraday); err != nil {
		log.Fatal(err)
	}
	if err := write(filepath.Join(dir, "prices.csv"), daily); err != nil {
		log.Fatal(err)
	}
	fmt.Println("wrote simulated prices to", dir)
}
