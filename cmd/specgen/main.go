// Specgen checks the table in spec/, generates the code that follows from it,
// and compares it with the standard.
package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/mayday/mayday/gen"
)

// errDiffers ends a command that worked, and found a difference.
var errDiffers = errors.New("differences found")

func main() { os.Exit(run(os.Args[1:], os.Stdout, os.Stderr)) }

// run returns the exit status: 0, 1 if it found a difference, or 2 for an error.
func run(args []string, stdout, stderr io.Writer) int {
	cmd := command()
	cmd.SetArgs(args)
	cmd.SetOut(stdout)
	switch err := cmd.Execute(); {
	case errors.Is(err, errDiffers):
		return 1
	case err != nil:
		fmt.Fprintln(stderr, err)
		return 2
	}
	return 0
}

func command() *cobra.Command {
	cmd := &cobra.Command{
		Use:           "specgen",
		Short:         "Check the table in spec/, generate its code, and compare it with the standard",
		SilenceErrors: true, SilenceUsage: true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
	}
	root := cmd.PersistentFlags().String("root", ".", "the project's root `folder`")
	cmd.AddCommand(&cobra.Command{
		Use: "generate", Short: "Bring the generated files up to date", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			touched, err := gen.Generate(*root)
			for _, name := range touched {
				fmt.Fprintln(cmd.OutOrStdout(), "updated", name)
			}
			return err
		},
	}, &cobra.Command{
		Use: "check", Short: "Check the table; exit 1 if a generated file is stale", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			stale, err := gen.Stale(*root)
			for _, name := range stale {
				fmt.Fprintln(cmd.OutOrStdout(), name, "is stale: run go generate ./...")
				err = errDiffers
			}
			return err
		},
	}, diffCommand(root), lockCommand(root), coverageCommand(root), showCommand(root))
	return cmd
}
