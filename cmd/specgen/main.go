// Specgen checks the table in spec/, generates the code that follows from it,
// and compares it with the standard.
package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/mayday/mayday/gen"
)

// errDiffers ends a command that worked, and found a difference.
var errDiffers = errors.New("differences found")

func main() {
	switch err := command().Execute(); {
	case errors.Is(err, errDiffers):
		os.Exit(1)
	case err != nil:
		fmt.Fprintln(os.Stderr, err)
		os.Exit(2)
	}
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
		RunE: func(*cobra.Command, []string) error {
			touched, err := gen.Generate(*root)
			for _, name := range touched {
				fmt.Println("updated", name)
			}
			return err
		},
	}, &cobra.Command{
		Use: "check", Short: "Check the table; exit 1 if a generated file is stale", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			stale, err := gen.Stale(*root)
			for _, name := range stale {
				fmt.Println(name, "is stale: run go generate ./...")
				err = errDiffers
			}
			return err
		},
	}, diffCommand(root), lockCommand(root), coverageCommand(root), showCommand(root))
	return cmd
}
