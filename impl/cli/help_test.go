package cli

import (
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

// fixedSets are the flags whose values a shell can offer.
var fixedSets = []string{"answer-mode", "event", "format", "log-format", "log-level", "service", "transport", "voice"}

// Cobra adds "help" and "completion" only when it runs, so this tree has none but our own.
func TestEveryCommandHasExamplesThatParse(t *testing.T) {
	for queue := []*cobra.Command{root()}; len(queue) > 0; queue = queue[1:] {
		cmd := queue[0]
		queue = append(queue, cmd.Commands()...)
		var shown []string
		for line := range strings.Lines(cmd.Example) {
			path, err := parseExample(line)
			if err != nil {
				t.Errorf("%s: the example %q: %v", cmd.CommandPath(), line, err)
			}
			shown = append(shown, path)
		}
		if !cmd.Hidden && !cmd.HasSubCommands() && !slices.Contains(shown, cmd.CommandPath()) {
			t.Errorf("%s has no example of itself", cmd.CommandPath())
		}
		for _, flag := range fixedSets {
			if _, completed := cmd.GetFlagCompletionFunc(flag); !completed && cmd.Flag(flag) != nil {
				t.Errorf("%s does not complete --%s", cmd.CommandPath(), flag)
			}
		}
	}
}

// parseExample does what comes before a command line is run, and returns the command's path.
func parseExample(line string) (string, error) {
	words := strings.Fields(line)
	if end := slices.IndexFunc(words, func(word string) bool { return strings.ContainsAny(word[:1], "<>|&#") }); end >= 0 {
		words = words[:end]
	}
	cmd, args, err := root().Find(words[slices.Index(words, "mayday")+1:])
	if err == nil {
		err = cmd.ParseFlags(args)
	}
	if err == nil {
		err = cmd.ValidateArgs(cmd.Flags().Args())
	}
	return cmd.CommandPath(), err
}
