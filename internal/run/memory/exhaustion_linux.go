package memory

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"
)

// interpreterName is the os.Args[0] under which the program only rewords the crash report of its parent.
const interpreterName = "ballast-last-words"

// The interpreter starts here, so that nothing of a plug-in's main function runs twice.
func init() {
	if len(os.Args) == 2 && os.Args[0] == interpreterName {
		interpret(os.Stderr, os.Stdin, os.Args[1])
		os.Exit(0)
	}
}

// ExplainExhaustion puts a sentence in the place of the stack trace with which the Go runtime ends when
// ulimit denies it memory. No program can recover from that, so what the runtime writes goes through a
// second process, while os.Stderr keeps its target. Without such a limit, or on any failure, it does nothing.
func (limits Limits) ExplainExhaustion() {
	i := slices.IndexFunc(limits, func(l Limit) bool { return l.Addresses })
	if i < 0 {
		return
	}
	reader, writer, err := os.Pipe()
	if err != nil {
		return
	}
	defer reader.Close() //nolint:errcheck // the interpreter has its own
	defer writer.Close() //nolint:errcheck // as has the runtime
	interpreter := exec.Cmd{
		Path: "/proc/self/exe", Args: []string{interpreterName, limits[i].Source + " " + spell(limits[i].Bytes)},
		Stdin: reader, Stderr: os.Stderr,
		SysProcAttr: &syscall.SysProcAttr{Setsid: true}, // no signal from the terminal ends it early
	}
	direct, err := unix.FcntlInt(uintptr(unix.Stderr), unix.F_DUPFD_CLOEXEC, unix.Stderr+1)
	if err != nil {
		return
	}
	err = interpreter.Start()
	if err == nil {
		err = unix.Dup2(int(writer.Fd()), unix.Stderr)
	}
	if err != nil {
		_ = unix.Close(direct)
		return
	}
	runtimeStderr = os.Stderr
	os.Stderr = os.NewFile(uintptr(direct), os.Stderr.Name())
}

// runtimeStderr keeps the collector from closing the runtime's descriptor.
var runtimeStderr *os.File //nolint:unused // it is only held

var (
	exhausted    = regexp.MustCompile(`^(runtime|fatal error): .*(out of memory|cannot allocate memory)`)
	noThread     = regexp.MustCompile(`^runtime.*(pthread_create failed|failed to create new OS thread)`)
	deniedAndHad = regexp.MustCompile(`(\d+)-byte block \((\d+) in use\)`)
)

// interpret passes on every line, up to one that tells of exhausted memory.
func interpret(w io.Writer, r io.Reader, limit string) {
	lines := bufio.NewReader(r)
	for {
		line, err := lines.ReadString('\n')
		if cause := causeOf(line); cause != "" {
			const remedy = "use fewer assets, dates, scenarios or --workers, or raise the limit"
			fmt.Fprintf(w, "ballast: %s, and %s; %s\n", cause, limit, remedy)
			_, _ = io.Copy(io.Discard, lines)
			return
		}
		_, _ = io.WriteString(w, line) // there is nowhere to report a failure
		if err != nil {
			return
		}
	}
}

// causeOf words a line of the runtime, or returns "" if it is not about memory.
func causeOf(line string) string {
	match := deniedAndHad.FindStringSubmatch(line)
	switch {
	case noThread.MatchString(line):
		return "no thread could be started, most likely because the memory ran out"
	case !exhausted.MatchString(line):
		return ""
	case match == nil:
		return "the memory ran out"
	}
	denied, _ := strconv.ParseFloat(match[1], 64)
	had, _ := strconv.ParseFloat(match[2], 64)
	return fmt.Sprintf("the memory ran out: the work held %s and asked for %s more", spell(had), spell(denied))
}
