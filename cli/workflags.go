package cli

import (
	"os"
	"path/filepath"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/internal/run/fitcache"
	"github.com/ballast/ballast/study"
)

// cacheVariable names another folder for the fit cache.
const cacheVariable = "BALLAST_CACHE"

// workFlags are those of every command that runs a study.
type workFlags struct {
	workers int
	// caches says that the command uses the fit cache at all.
	caches, noCache, clearCache bool
}

func (f *workFlags) add(command *cobra.Command) {
	f.addWorkers(command)
	f.caches = true
	command.Flags().BoolVar(&f.noCache, "no-cache", false, "neither read nor write the fit cache; it changes no result")
	command.Flags().BoolVar(&f.clearCache, "clear-cache", false, "empty the fit cache first")
}

// addWorkers adds --workers alone, for a command that does not use the fit cache.
func (f *workFlags) addWorkers(command *cobra.Command) {
	command.Flags().IntVar(&f.workers, "workers", 0, "cores to use; it changes no result (default: all)")
}

func (f *workFlags) options(command *cobra.Command) (study.Options, error) {
	if f.workers < 0 {
		return study.Options{}, usagef("--workers is %d; give a positive number", f.workers)
	}
	options := study.Options{Workers: f.workers, Progress: showProgress(command)}
	cache := cacheFolder()
	if f.caches && !f.noCache {
		options.Cache = cache
	}
	if f.clearCache && cache != "" {
		return options, fitcache.Clear(cache)
	}
	return options, nil
}

// limitCores holds the whole command to its --workers, if it has that flag. Only the scheduler can do so for
// reading and writing, and for stages that overlap.
func limitCores(command *cobra.Command) (restore func()) {
	workers, err := command.Flags().GetInt("workers")
	if err != nil || workers < 1 {
		return func() {}
	}
	before := runtime.GOMAXPROCS(min(workers, runtime.NumCPU()))
	return func() { runtime.GOMAXPROCS(before) }
}

// cacheFolder returns "" for a user who has no place for one.
func cacheFolder() string {
	if dir := os.Getenv(cacheVariable); dir != "" {
		return dir
	}
	dir, err := os.UserCacheDir()
	if err != nil {
		return ""
	}
	return filepath.Join(dir, "ballast", "fits")
}
