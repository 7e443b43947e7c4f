package study

import (
	"slices"

	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/version"
	"github.com/ballast/ballast/reports"
)

// reportTable is [report].
type reportTable struct {
	Subperiods []reports.Subperiod
	Trials     positive
	// Aversion is zero if the study names none.
	Aversion float64
	Factors  []string
	// Frontier is true if nil.
	Frontier *bool
	reports.Options
}

func (s *Study) readReport(table *settings.Value) error {
	if table == nil {
		return nil
	}
	if err := table.Decode(&s.report); err != nil {
		return err
	}
	if err := s.report.Validate(); err != nil {
		return table.At("formats").Locate(err)
	}
	if table.Get("aversion") != nil && s.report.Aversion <= 0 {
		return table.At("aversion").Errorf("it must be positive, such as 5")
	}
	if err := s.readReportFactors(table); err != nil {
		return err
	}
	for _, period := range s.report.Subperiods {
		isReversed := !period.To.IsZero() && period.To.Before(period.From)
		if period.Name == "" || isReversed {
			return table.At("subperiods").Errorf(
				`write each as { name = "Crisis", from = 2007-10-01, to = 2009-03-31 }, the earlier date first`)
		}
	}
	return nil
}

// about describes the study and its data to a report.
func (s *Study) about(o Options) reports.About {
	provenance := s.inputs.provenance()
	return reports.About{
		Title:      s.title,
		Benchmark:  s.benchmark,
		Seed:       s.seed,
		Version:    version.String(),
		Workers:    o.workers(),
		Trials:     int(s.report.Trials),
		Subperiods: s.report.Subperiods,
		Credit:     s.inputs.table.Credit,
		Aversion:   s.report.Aversion,
		Sources:    provenance.Sources,
		Readings:   provenance.Readings,
		Warnings:   slices.Concat(provenance.Warnings, s.calendarNotices()),
	}
}
