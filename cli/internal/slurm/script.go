// Package slurm hands the shards of a sweep to Slurm, as job arrays with a job that waits for them.
package slurm

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Job is a command that can run in shards.
type Job struct {
	// Name is that of every job submitted for it.
	Name string
	// Options are sbatch's, each as --name=value or --name.
	Options []string
	// Environment holds NAME=value for the command.
	Environment []string
	// Command is given --shard=I/N or --merge, and --workers.
	Command []string
	Shards  int
	// Missing lists the shards to run.
	Missing []int
}

// NameFor returns the job name that stands for a folder, given by its absolute path.
func NameFor(dir string) string {
	sum := sha256.Sum256([]byte(dir))
	return fmt.Sprintf("ballast-%x", sum[:5])
}

var (
	longOption = regexp.MustCompile(`^--[a-z][a-z-]*(=[^[:cntrl:]]+)?$`)
	plainWord  = regexp.MustCompile(`^[\w@%+=:,./-]+$`)
)

// CheckOption refuses what cannot stand on a #SBATCH line, and the options that Submit needs for itself.
func CheckOption(option string) error {
	if !longOption.MatchString(option) {
		return fmt.Errorf("%q is no option of sbatch; write it as --name=value, on one line", option)
	}
	for _, reserved := range []string{"--array", "--dependency", "--job-name", "--wrap"} {
		if spells(option, reserved) {
			return fmt.Errorf("%s would break the submission; leave it out, or submit the shards yourself", reserved)
		}
	}
	return nil
}

// spells reports whether an option has that name, which sbatch also takes cut short.
func spells(option, name string) bool {
	typed, _, _ := strings.Cut(option, "=")
	return strings.HasPrefix(name, typed)
}

// ArrayScript returns the batch script of the shards, for arrays of at most limit tasks. Task
// indices always start at 0, since a site limits the highest index and not only their number.
func (j Job) ArrayScript(limit int) string {
	var b strings.Builder
	b.WriteString(j.head(arrayOption(min(len(j.Missing), limit))))
	for first := limit; first < len(j.Missing); first += limit {
		array := arrayOption(min(len(j.Missing)-first, limit))
		fmt.Fprintf(&b, "# Past this site's array size; submit also: sbatch %s THIS-SCRIPT %d\n", array, first)
	}
	b.WriteString("# When all tasks have ended, run the last line with --merge in place of --shard.\n")
	b.WriteString("task=$((SLURM_ARRAY_TASK_ID + ${1:-0}))\n")
	fmt.Fprintf(&b, "set -- %s\nshift \"$task\"\n", strings.Trim(fmt.Sprint(j.Missing), "[]"))
	return b.String() + j.exec(fmt.Sprintf(`--shard="$1/%d"`, j.Shards))
}

func (j Job) mergeScript() string { return j.head() + j.exec("--merge") }

func arrayOption(tasks int) string { return fmt.Sprintf("--array=0-%d", tasks-1) }

// options leaves out --quiet, under which sbatch would not print the job's ID.
func (j Job) options() []string {
	options := append([]string{"--job-name=" + j.Name}, j.Options...)
	return slices.DeleteFunc(options, func(option string) bool { return spells(option, "--quiet") })
}

func (j Job) head(more ...string) string {
	head := "#!/bin/sh\n"
	for _, option := range append(j.options(), more...) {
		if name, value, _ := strings.Cut(option, "="); !plainWord.MatchString(option) {
			// sbatch reads these lines itself. It knows quotes and backslashes, and expands nothing.
			option = name + `="` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(value) + `"`
		}
		head += "#SBATCH " + option + "\n"
	}
	return head + "set -eu\n"
}

func (j Job) exec(part string) string {
	var line string
	for _, variable := range j.Environment {
		line += "export " + quote(variable) + "\n"
	}
	line += "exec"
	for _, word := range j.Command {
		line += " " + quote(word)
	}
	return line + " " + part + ` --workers="${SLURM_CPUS_ON_NODE:-1}"` + "\n"
}

// quote makes any text one word of a POSIX shell.
func quote(word string) string {
	if plainWord.MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
