package cli_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/ballast/ballast/cli"
)

// A program runs any command as the shell would, and reads its JSON. The two assets are uncorrelated and B has
// four times the variance of A, so the portfolio of least variance holds four times as much of A.
func ExampleRun() {
	dir, err := os.MkdirTemp("", "ballast")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir) //nolint:errcheck // nothing depends on it
	path := filepath.Join(dir, "returns.csv")
	err = os.WriteFile(path, []byte("A,B\n0.01,0.02\n0.01,-0.02\n-0.01,0.02\n-0.01,-0.02\n"), 0o600)
	if err != nil {
		fmt.Println(err)
		return
	}

	var output bytes.Buffer
	args := []string{"optimize", path, "--objective", "min-risk", "--risk", "variance", "--json"}
	status := cli.Run(context.Background(), args, &output, os.Stderr)

	var result struct{ Weights struct{ A, B float64 } }
	err = json.Unmarshal(output.Bytes(), &result)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("status %d, A %.2f, B %.2f\n", status, result.Weights.A, result.Weights.B)
	// Output: status 0, A 0.80, B 0.20
}
