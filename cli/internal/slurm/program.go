package slurm

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"

	"github.com/ballast/ballast/internal/store/atomicfile"
)

// builtByGoRun matches the places of a program that "go run" built: its work folder, which it removes
// when the program ends, and the build cache, which it trims.
var builtByGoRun = regexp.MustCompile(`/go-build\d+/b\d+/|/[0-9a-f]{2}/[0-9a-f]{64}-d/`)

// Lasting returns a path at which the program will still be when the jobs start. That is a copy in
// the folder of scripts, if the program is a temporary one.
func Lasting(program, dir string) (string, error) {
	if !builtByGoRun.MatchString(filepath.ToSlash(program)) {
		return program, nil
	}
	original, err := os.Open(program)
	if err != nil {
		return "", fmt.Errorf(`cannot copy the temporary program for the jobs: %w; build one with "go build"`, err)
	}
	defer original.Close() //nolint:errcheck // only read
	copied := filepath.Join(dir, "bin", filepath.Base(program))
	err = atomicfile.WriteFile(copied, true, func(w io.Writer) error {
		_, err := io.Copy(w, original)
		return err
	})
	if err != nil {
		return "", err
	}
	return copied, os.Chmod(copied, 0o755)
}
