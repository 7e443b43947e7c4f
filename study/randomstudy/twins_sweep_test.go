package randomstudy

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/pelletier/go-toml/v2"

	"github.com/ballast/ballast/study"
)

// sweep runs the draft's sweep, and returns its folder.
func (w *twinning) sweep() (dir string, err error) {
	if err := w.write(w.dir); err != nil {
		return "", err
	}
	options := study.Options{Workers: 1}
	sweep, err := study.LoadSweep(w.ctx, filepath.Join(w.dir, studyFile), options)
	if err != nil {
		return "", fmt.Errorf("%w: %w", errRefused, err)
	}
	dir = filepath.Join(w.dir, "sweep")
	runErr := sweep.Run(w.ctx, dir, study.SweepOptions{Options: options})
	_, mergeErr := sweep.Merge(w.ctx, dir, options)
	return dir, cmp.Or(runErr, mergeErr)
}

// sameAsCell compares a run with the rows of one cell.
func (o *outcome) sameAsCell(cell sheet) (err error) {
	if len(cell) < len(o.strategies()) {
		return fmt.Errorf("sweep.csv has %d rows for the cell", len(cell))
	}
	for _, l := range cell {
		want := o.figuresOf(l.text("strategy"))
		if want.Name != indexName { // a sweep keeps no account of an index
			err = cmp.Or(err, differ(want.Name+"'s final_value", l.number("final_value"), want.FinalValue, 0))
		}
		if want.Sharpe != nil && !want.Ruined {
			err = cmp.Or(err, differRelatively(want.Name+"'s sharpe", l.number("sharpe"), *want.Sharpe))
		}
	}
	return err
}

func (w *twinning) canBeSwept() bool {
	return w.base.report.Failures() == nil && w.backtest().text("on_failure") != "stop"
}

// sweepOwnCost compares the first cell, which has the study's own cost. The second may fail only if a run at
// its cost does, as when that makes a best-of follow a part that never decides.
func sweepOwnCost(w *twinning) error {
	if !w.study.has("sweep") || !w.canBeSwept() {
		return errInapplicable
	}
	dir, err := w.sweep()
	if err != nil {
		w.costs()["bps"] = w.study.table("sweep").numbers("costs.bps")[1]
		if o, runErr := w.rerun(); runErr == nil && o.report.Failures() != nil {
			return errInapplicable
		}
		return err
	}
	cells, err := readSheet(filepath.Join(dir, "sweep.csv"), w.market.zone)
	if err != nil {
		return err
	}
	if len(cells) != 2*len(w.strategies()) {
		return fmt.Errorf("sweep.csv has %d rows", len(cells))
	}
	return w.base.sameAsCell(cells.with("cell", "1"))
}

// repeatDraw runs a draw on its assets and dates, as "Repeating a draw" in docs/sweeps.md says.
func repeatDraw(w *twinning) error {
	if !w.canBeSwept() {
		return errInapplicable
	}
	w.study["sweep"] = table{"resample": w.drawResample()}
	dir, sweepErr := w.sweep()
	if errors.Is(sweepErr, errRefused) {
		return errInapplicable // the study may name every asset, or its warm-up leave too little time
	}
	cells, cellsErr := readSheet(filepath.Join(dir, "sweep.csv"), w.market.zone)
	draws, drawsErr := readSheet(filepath.Join(dir, "draws.csv"), w.market.zone)
	if err := errors.Join(cellsErr, drawsErr); err != nil {
		return cmp.Or(sweepErr, err)
	}
	drawn := pick(w.dice, draws...)
	cell := cells.with("draw", drawn.text("draw"))
	if len(cell.with("error", "")) < len(cell) {
		return errInapplicable
	}
	if err := w.narrowTo(drawn); err != nil {
		return err
	}
	o, err := w.rerun()
	if err != nil {
		return err
	}
	return o.sameAsCell(cell)
}

func (d *draft) drawResample() table {
	dates := d.market.dates
	years := dates[len(dates)-1].Sub(dates[0]).Hours() / 24 / 365
	resample := table{"draws": 2, "years": years * d.uniform(0.15, 0.4)}
	if d.chance(0.6) {
		resample["assets"] = max(len(d.market.assets)-1, 1)
	}
	return resample
}

// narrowTo puts a row of draws.csv into the study.
func (d *draft) narrowTo(drawn line) error {
	var keys table
	text := fmt.Appendf(nil, "assets = %s\nto = %s\nstart = %s",
		drawn.text("assets"), drawn.text("to"), drawn.text("start"))
	if err := toml.Unmarshal(text, &keys); err != nil {
		return err
	}
	delete(d.study, "sweep")
	d.data()["assets"] = keys["assets"]
	d.data()["to"] = keys["to"]
	d.backtest()["start"] = keys["start"]
	d.backtest()["enter"] = "at-once"
	return nil
}
