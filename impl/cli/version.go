package cli

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/mayday/mayday/impl/internal/store"
)

// version is what the Go command made of the repository's tags and its commit.
func version() string {
	if info, found := debug.ReadBuildInfo(); found && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the version, and the newest store format that it reads", Args: cobra.NoArgs,
		Example:           "  mayday version",
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "mayday %s\nstore format %d\n%s %s/%s\n", version(), store.Format, runtime.Version(), runtime.GOOS, runtime.GOARCH)
			return err
		},
	}
}
