package strategy

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/zone"
)

// execReply is the line that a program prints for each decision.
type execReply struct {
	Version  int             `json:"version"`
	Date     string          `json:"date"`
	Weights  json.RawMessage `json:"weights"`
	Hold     bool            `json:"hold"`
	Error    string          `json:"error"`
	Warning  string          `json:"warning"`
	Fallback string          `json:"fallback"`
}

// bareNonNumber matches what Python writes for a number that JSON lacks.
var bareNonNumber = regexp.MustCompile(`([:,\[]\s*)(NaN|-?Infinity)\b`)

// parseReply refuses a line that is not the answer to this decision. The date guards against a
// program that prints two lines, whose every later answer would otherwise come one decision late.
func parseReply(line []byte, v backtest.View) (execReply, error) {
	var r execReply
	text := line
	if !json.Valid(text) {
		text = bareNonNumber.ReplaceAll(line, []byte(`$1"$2"`))
	}
	if text[0] != '{' || !json.Valid(text) {
		return r, fmt.Errorf("the program printed %.200q, which is not a JSON object; print messages to standard error",
			line)
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&r); err != nil {
		return r, fmt.Errorf("the program printed %.200q, which is not a reply (%w); "+
			"give date and one of weights, hold and error", line, err)
	}
	if r.Version != 0 && r.Version != execVersion {
		return r, fmt.Errorf("the program speaks version %d of the protocol, and Ballast version %d",
			r.Version, execVersion)
	}
	if date := zone.FormatWall(v.Date()); r.Date != date {
		return r, fmt.Errorf(`the reply has the date %.40q; print one line for each request, with its "date": %q`,
			r.Date, date)
	}
	return r, nil
}

func (r execReply) weights(v backtest.View) (backtest.Weights, error) {
	if r.Warning != "" {
		v.Warn(r.Warning)
	}
	if r.Fallback != "" {
		v.Fallback(r.Fallback)
	}
	given := len(r.Weights) > 0 && string(r.Weights) != "null"
	switch {
	case r.Error != "":
		return nil, fmt.Errorf("the program reports: %.1000s", r.Error)
	case given == r.Hold:
		return nil, errors.New("the reply must have exactly one of weights, hold and error")
	case r.Hold:
		return nil, backtest.ErrHold
	}
	assets := v.Assets()
	cells, err := weightCells(r.Weights, assets)
	if err != nil {
		return nil, err
	}
	weights := make(backtest.Weights, len(assets))
	for i, cell := range cells {
		if cell == nil {
			continue
		}
		weights[i], err = strconv.ParseFloat(string(cell), 64)
		if err != nil {
			return nil, fmt.Errorf("the weight of %s is %.40s, which is not a finite number", assets[i], cell)
		}
	}
	return weights, nil
}

// weightCells returns the text of each asset's weight, from a list or an object. It is nil for an
// asset that an object leaves out.
func weightCells(text json.RawMessage, assets []string) ([]json.RawMessage, error) {
	var cells []json.RawMessage
	if err := json.Unmarshal(text, &cells); err == nil {
		if len(cells) != len(assets) {
			return nil, fmt.Errorf("the reply lists %d weights for %d assets", len(cells), len(assets))
		}
		return cells, nil
	}
	var named map[string]json.RawMessage
	if err := json.Unmarshal(text, &named); err != nil {
		return nil, fmt.Errorf("the weights are %.100s; give an object by asset, or a list in the order of assets",
			text)
	}
	cells = make([]json.RawMessage, len(assets))
	for i, asset := range assets {
		cells[i] = named[asset]
		delete(named, asset)
	}
	for _, name := range slices.Sorted(maps.Keys(named)) {
		weight, err := strconv.ParseFloat(string(named[name]), 64)
		if err != nil || weight != 0 {
			return nil, fmt.Errorf("the asset %.100q is unknown or not eligible on this date; %s",
				name, suggest.Remedy(name, assets))
		}
	}
	return cells, nil
}
