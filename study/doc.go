// Package study turns a study file into a run folder.
//
// Load reads the file and its data and finds every mistake that can be found before any work. Run
// then computes each model's forecasts once for all the strategies that share them, in parallel
// and ahead of the event loop, and judges every strategy's risk forecasts bar by bar.
//
// LoadSweep reads a file with a [sweep] table, whose every cell is a study of its own. RegisterModel
// and RegisterCost add types that a study file can name.
package study
