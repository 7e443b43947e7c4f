package main

// goal is one piece of work with its limits. A limit of zero is none.
type goal struct {
	work string
	// cores of zero means one.
	cores int
	ours  measurement
	peer  peer
	// ratio is the least speed relative to the peer. It replaces seconds.
	seconds, megabytes, ratio float64
	// memoryToo holds the memory to the same ratio. It replaces megabytes.
	memoryToo bool
}

const ifacdData = `, from = 1996-08-13, to = 2010-12-28, ` +
	`assets = ["SPY", "EWC", "EWW", "EWA", "EWH", "EWJ", "EWS", "EWG", "EWQ", "EWP", "EWI", "EWU", "EWD", "EWL"]`

func allocate(work, workload, solver string) goal {
	ours := benchmark("allocation", "GoalAllocation/"+workload)
	return goal{work: work, ours: ours, peer: scipy("allocation.py", solver, workload), ratio: 2}
}

func compose(work, workload, solver string) goal {
	ours := benchmark("allocation", "GoalComposed/"+workload)
	return goal{work: work, ours: ours, peer: fastest(scipy("composed.py", solver, workload), ecos(workload)), ratio: 2}
}

func signal(work, benchmarkName, workload string) goal {
	return goal{work: work, ours: benchmark("signals", benchmarkName), peer: pandasSignal(workload), ratio: 2}
}

// against compares with another piece of our own work.
func against(name, pkg, benchmarkName string) peer {
	return peer{name: name, measure: benchmark(pkg, benchmarkName)}
}

// ledger repeats often enough to reuse its memory.
var ledger = benchmarkFor("20x", "backtest", "GoalLedger")

var goals = []goal{
	{work: "The demo", cores: 2, ours: command("demo"), seconds: 10, megabytes: 500},
	{
		work: "The trend study, 12 funds, 20 years", cores: 2, ours: example("run", "trend", "multi-asset.csv", "", ""),
		seconds: 10, megabytes: 1000, peer: untimed("R", 3600, "as its author reports"),
	},
	{
		work: "The IFACD study's main model, 522 refits", cores: 2,
		ours:    example("run", "ifacd", "country-etfs.csv", ifacdData, "ifacd-s|chicago|dcc-t"),
		seconds: 300, megabytes: 1000, peer: untimed("R", 11*3600, "estimated"),
	},
	{work: "The risk parity study, 12 funds", cores: 2, ours: example("run", "risk-parity", "multi-asset.csv", "", "")},

	{work: "A momentum decile book, 2000 assets, 10 years", cores: 2, ours: decileBook, seconds: 5, megabytes: 1000},
	signal("A moving average, 2000 x 2520", "GoalRolling/sma-252", "sma"),
	signal("A rolling maximum, the same", "GoalRolling/highest-252", "highest"),
	signal("A rolling volatility, the same", "GoalRolling/volatility-252", "volatility"),
	signal("Ranks on every bar, the same", "GoalRank", "rank"),

	allocate("Min LPM4, 6000 x 11", "min-lpm4/6000x11", "SciPy SLSQP"),
	allocate("Max mean/LPM4, 6000 x 11", "max-ratio-lpm4/6000x11", "SciPy SLSQP"),
	allocate("Min LPM4, 10000 x 100", "min-lpm4/10000x100", "SciPy SLSQP"),
	allocate("Min CVaR, 6000 x 11", "min-cvar/6000x11", "HiGHS"),
	allocate("Min CVaR, 10000 x 100", "min-cvar/10000x100", "HiGHS"),
	allocate("Min MAD, 10000 x 100", "min-mad/10000x100", "HiGHS"),
	allocate("Four-moment CARA, 6000 x 14", "cara4/6000x14", "SciPy SLSQP"),
	compose("Max return under a tracking limit, 1000 x 50", "tracking-limit/1000x50", "SciPy SLSQP"),
	compose("Min EVaR, 2000 x 20", "min-evar/2000x20", "SciPy SLSQP"),
	compose("Max return under a CVaR limit, 2000 x 50", "cvar-limit/2000x50", "HiGHS"),
	compose("Five periods with impact, 20 assets", "five-periods/1000x20", "SciPy SLSQP"),
	{work: "The same, 100 assets", ours: benchmark("allocation", "GoalComposed/five-periods/1000x100"), seconds: 0.05},
	compose("Min CVaR with 10 of 50 assets, 250 scenarios", "ten-assets-cvar/250x50", "HiGHS"),
	{work: "Min variance, 10000 x 100", ours: benchmark("allocation", "Others/min-variance/10000x100"), peer: quadprog},
	{
		work: "Risk parity, 1000 assets", ours: benchmark("allocation", "GoalAllocation/risk-parity"),
		peer: recorded("riskParityPortfolio", 0.003), ratio: 2,
	},
	{
		work: "Min LPM4, ten times the scenarios", ours: benchmark("allocation", "Tenfold/min-lpm4/100000x100"),
		peer: against("10000 x 100", "allocation", "GoalAllocation/min-lpm4/10000x100"), ratio: 0.1,
	},
	{
		work: "Min CVaR, ten times the scenarios", ours: benchmark("allocation", "Tenfold/min-cvar/100000x100"),
		peer: against("10000 x 100", "allocation", "GoalAllocation/min-cvar/10000x100"), ratio: 0.1,
	},

	{
		work:    "AR(1)-GARCH(1,1)-t, 5523 rows",
		ours:    benchmark("models/garch", "GoalStudentGARCH"),
		seconds: 0.003,
		peer:    fGarch,
	},
	{
		work:    "30 rolling refits",
		ours:    benchmark("cli/internal/scoring", "GoalThirtyRefits"),
		seconds: 0.03,
		peer:    recorded("rugarch", 6.952),
	},
	{
		work:    "ARMA(2,1)-eGARCH(2,1)-NIG, 1500 rows",
		ours:    benchmark("models/garch", "GoalEGARCH"),
		seconds: 0.025,
		peer:    recorded("rugarch", 4.341),
	},
	{
		work:    "ACD-NIG, 1000 rows",
		ours:    benchmark("models/acd", "GoalACD"),
		seconds: 0.03,
		peer:    recorded("racd", 5.582),
	},
	{
		work:      "64 GARCH models, 1920 fits",
		cores:     2,
		ours:      benchmark("cli/internal/scoring", "GoalSixtyFourModels"),
		seconds:   60,
		megabytes: 300,
	},
	{
		work:    "STAR, 252 weeks",
		ours:    benchmark("models/star", "GoalSTAR"),
		seconds: 0.02,
		peer:    against("one likelihood pass", "models/star", "Pass"),
	},

	{
		work:    "Student copula, 10 x 2000, and 6000 paths of 25 steps",
		ours:    benchmark("models/copula", "GoalStudentCopula"),
		seconds: 0.08,
		peer:    recorded("rmgarch", 13.217),
	},
	{
		work:    "DCC-t, 14 x 1000",
		ours:    benchmark("models/mgarch", "GoalDCCStudent14"),
		seconds: 0.09,
		peer:    recorded("rmgarch", 1.823),
	},
	{work: "DCC-t, 140 x 1000", ours: benchmark("models/mgarch", "GoalDCCStudent140")},
	{work: "A monthly DCC decision, 439 x 1260", ours: benchmark("models/mgarch", "GoalDCCDecision/plain"), seconds: 1},
	{work: "The same with DCC-NL", ours: benchmark("models/mgarch", "GoalDCCDecision/nonlinear"), seconds: 1},
	{work: "The same with a Student copula", ours: benchmark("models/copula", "GoalCopulaDecision"), seconds: 3},
	{
		work:    "GO-GARCH-NIG, 14 x 1000, and one density",
		ours:    benchmark("models/factor", "GoalGOGARCHNIG"),
		seconds: 0.1,
		peer:    recorded("rmgarch", 5.914),
	},
	{work: "GO-GARCH-NIG, 140 x 1000", ours: benchmark("models/factor", "GoalManyAssets/140_assets,_140_factors")},
	{
		work: "Realized BEKK, 5 x 2517, the slowest of eleven laws", ours: benchmark("models/realized", "GoalBEKK"),
		seconds: 0.2, peer: against("one likelihood pass", "models/realized", "PassBEKK"),
	},
	{
		work: "Realized GAS, the same", ours: benchmark("models/realized", "GoalGAS"),
		seconds: 2, peer: against("one likelihood pass", "models/realized", "PassGAS"),
	},
	{
		work: "DPC-CAW, 100 x 1750", ours: benchmark("models/realized", "GoalDPC"),
		seconds: 60, megabytes: 1000, peer: against("one likelihood pass", "models/realized", "PassDPC"),
	},

	{
		work: "Ledoit-Wolf bootstrap, 2500 rows, 4999 draws", ours: benchmark("risk/compare", "GoalSharpeBootstrap"),
		seconds: 0.06, peer: recorded("bootTimeInference", 6.4),
	},
	{
		work:    "Model confidence set, 1500 x 64",
		ours:    benchmark("risk/compare", "GoalConfidenceSet"),
		seconds: 0.08,
		peer:    recorded("arch", 7.9),
	},
	{work: "The report, 10 strategies, 20 years", cores: 2, ours: benchmark("reports", "GoalReport"), seconds: 2},

	{
		work: "A sweep of 100 costs", cores: 2, ours: benchmark("study", "GoalSweepOfCosts/hundred-cells"),
		peer: against("one run", "study", "GoalSweepOfCosts/one-run"), ratio: 1.0 / 3,
	},
	{
		work: "A sweep of windows, two workers", cores: 2, ours: benchmark("study", "GoalSweepWorkers/2"),
		peer: against("one worker", "study", "GoalSweepWorkers/1"), ratio: 1.8,
	},

	{work: "The ledger, 500 x 5000, daily, every fill", ours: ledger, seconds: 0.14, peer: recorded("vectorbt", 2.8)},
	{work: "The ledger, its first run in a process", ours: benchmarkFor("1x", "backtest", "GoalLedger"), seconds: 0.14},
	{
		work: "The ledger, ten times the bars", ours: benchmarkFor("5x", "backtest", "GoalLedgerTenTimesTheBars"),
		peer: peer{name: "500 x 5000", measure: ledger}, ratio: 0.1,
	},
	{
		work:    "A decision of a Python plug-in, 20 assets",
		ours:    each(2000, benchmark("strategy", "GoalExec")),
		seconds: 0.001,
	},
	{
		work:  "Reading a CSV, 500 x 5000, 17 digits",
		ours:  benchmark("data/files", "GoalReadCSV/500x5000"),
		peer:  pandas(),
		ratio: 1,
	},
	{
		work:  "Reading a CSV, 4 decimals",
		ours:  benchmark("data/files", "GoalReadCSV/500x5000-rounded"),
		peer:  pandas("--decimals", "4"),
		ratio: 1,
	},
	{
		work:  "Reading a CSV, ten times the rows",
		ours:  benchmarkFor("5x", "data/files", "GoalReadCSV/500x50000-rounded"),
		peer:  against("500 x 5000", "data/files", "GoalReadCSV/500x5000-rounded"),
		ratio: 0.1,
	},
}
