// Package sample holds the prices of the demonstration: ten Dow stocks, gold and silver, daily from
// 1991-01-02 to 2001-01-02. They have terms of their own (see Credit), so no library package
// imports this one.
package sample

import (
	_ "embed"
	"encoding/csv"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/ballast/ballast/data"
)

// Credit names the origin of the prices and their limits. Show it with any result drawn from them.
const Credit = "Sample data: adjusted closes of ten Dow stocks from the R package fBasics (data set DowJones30, " +
	"which credits Yahoo Finance; GPL-2 or later), and gold and silver price indices from the R package AER " +
	"(data set GoldSilver; GPL-2 or GPL-3). The stocks all survived a bull market and there are no bonds, " +
	"so these results show how Ballast works, not what to invest in."

//go:embed prices.csv
var text string

// CSV returns the prices as the text of a CSV file.
func CSV() []byte { return []byte(text) }

// Prices returns a new copy of the prices.
func Prices() (*data.Panel, error) {
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("sample prices: %w", err)
	}
	prices := data.NewPanel(data.Prices, make([]time.Time, len(rows)-1), rows[0][1:])
	for bar, row := range rows[1:] {
		prices.Dates[bar], err = time.Parse(time.DateOnly, row[0])
		if err != nil {
			return nil, fmt.Errorf("sample prices: %w", err)
		}
		for asset, cell := range row[1:] {
			prices.Row(bar)[asset], err = strconv.ParseFloat(cell, 64)
			if err != nil {
				return nil, fmt.Errorf("sample prices: %w", err)
			}
		}
	}
	return prices, nil
}
