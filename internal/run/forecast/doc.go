// Package forecast rolls a model through a market: it cuts the windows, decides when to estimate
// and when only to filter, shares each forecast among those who ask, and computes them ahead.
//
// The forecast for a bar depends on the data up to that bar and on nothing else, so the order and
// the number of workers change no result.
//
// A [Roller] holds one model's data. A [Hub] serves the decisions of a backtest, [Roller.Walk] its VaR tests, and
// [Plan.Walk] the roll command. They share these terms:
//
//   - A bar is a date of the market, and a row is a period of the model, of one bar or several.
//   - An observation is a row on which under a tenth of the model's assets are shut. Windows count these.
//   - A hole is a run of rows on which a listed asset has no new price.
//   - A cover is the set of assets that the model forecasts on a row.
//   - An anchor is a row on which the model is estimated. Up to the next one, the estimate only filters new rows.
//   - A stretch is the rows that rest on one anchor, and a segment holds their fit.
//   - An uncut history is an asset's own, which reaches back before the youngest asset was listed.
package forecast
