package guard

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ballast/ballast/data/sample"
)

const root = "../../.."

var (
	fenced = regexp.MustCompile("(?ms)^```(\\w+)\n(.*?)^```$")
	linked = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`)
	data   = regexp.MustCompile(`(?m)^\[data\]`)
)

func pages(t *testing.T) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	if err != nil || len(paths) == 0 {
		t.Fatal("no pages found: ", err)
	}
	return append(paths, filepath.Join(root, "README.md"), filepath.Join(root, "CHANGELOG.md"))
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}

func run(t *testing.T, dir string, env []string, command ...string) {
	t.Helper()
	process := exec.CommandContext(t.Context(), command[0], command[1:]...)
	process.Dir, process.Env = dir, append(process.Environ(), env...)
	if out, err := process.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", strings.Join(command, " "), err, out)
	}
}

// TestTheDocsRun goes through each page as a reader would, in a folder with the sample as prices.csv
// and the examples. It saves each whole study as study.toml and validates it, and runs each sh block.
// A Go program is built as a module of its own, and is the command for the rest of its page. A test
// that follows it is run in that module.
func TestTheDocsRun(t *testing.T) {
	if _, err := exec.LookPath("bash"); err != nil {
		t.Skip("the docs' commands need bash")
	}
	built := t.TempDir()
	run(t, root, nil, "go", "build", "-o", built, "./cmd/ballast")
	for _, page := range pages(t) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			bin := built
			write(t, filepath.Join(dir, "prices.csv"), string(sample.CSV()))
			write(t, filepath.Join(dir, "data", "sample", "prices.csv"), string(sample.CSV()))
			if err := os.CopyFS(filepath.Join(dir, "examples"), os.DirFS(filepath.Join(root, "examples"))); err != nil {
				t.Fatal(err)
			}
			shell := func(script string) {
				env := []string{"PATH=" + bin + string(os.PathListSeparator) + os.Getenv("PATH"), "HOME=" + dir, "XDG_CACHE_HOME=" + dir}
				run(t, dir, env, "bash", "-euo", "pipefail", "-c", script)
			}
			for _, block := range fenced.FindAllStringSubmatch(read(t, page), -1) {
				switch language, text := block[1], block[2]; {
				case language == "sh":
					shell(text)
				case language == "go" && strings.Contains(text, "\nfunc Test"):
					write(t, filepath.Join(bin, "main_test.go"), text)
					run(t, bin, nil, "go", "test")
				case language == "go" && strings.HasPrefix(text, "package main"):
					bin = buildApart(t, text)
				case language == "toml" && data.MatchString(text):
					write(t, filepath.Join(dir, "study.toml"), text)
					shell("ballast check study.toml --probes 0")
				}
			}
		})
	}
}

// buildApart builds a program in a module of its own against this checkout, and returns its folder.
func buildApart(t *testing.T, program string) string {
	t.Helper()
	checkout, err := filepath.Abs(root)
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	write(t, filepath.Join(dir, "main.go"), program)
	run(t, dir, nil, "go", "mod", "init", "example.com/ballast")
	run(t, dir, nil, "go", "work", "init", ".", checkout)
	run(t, dir, nil, "go", "build")
	return dir
}

func TestLinksLeadSomewhere(t *testing.T) {
	readme := read(t, filepath.Join(root, "README.md"))
	for _, page := range pages(t) {
		name := filepath.ToSlash(strings.TrimPrefix(page, filepath.FromSlash(root+"/")))
		if name != "README.md" && !strings.Contains(readme, "("+name+")") {
			t.Errorf("the README does not list %s", name)
		}
		for _, link := range linked.FindAllStringSubmatch(fenced.ReplaceAllString(read(t, page), ""), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if link[2] != "" && !hasHeading(read(t, target), link[2]) {
				t.Errorf("%s: %s has no heading %s", page, target, link[2])
			}
		}
	}
}

func hasHeading(page, anchor string) bool {
	punctuation := regexp.MustCompile(`[^\pL\pN _-]`)
	for line := range strings.Lines(page) {
		words := strings.TrimSpace(punctuation.ReplaceAllString(strings.ToLower(line), ""))
		if strings.HasPrefix(line, "#") && strings.ReplaceAll(words, " ", "-") == anchor {
			return true
		}
	}
	return false
}
