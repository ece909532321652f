// Verify checks the generated handlers against the model.
package main

import (
	"errors"
	"fmt"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/mayday/mayday/proptest"
)

func main() {
	// A search keeps nearly all that it allocates, so collecting often gains little.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(300)
	}
	cmd := &cobra.Command{
		Use: "verify", Short: "Check the generated handlers against the model",
		SilenceErrors: true, SilenceUsage: true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
	}
	cmd.AddCommand(exploreCommand(), findingsCommand(), mutateCommand())
	switch err := cmd.Execute(); {
	case errors.Is(err, proptest.ErrFailed):
		os.Exit(1)
	case err != nil:
		fmt.Fprintln(os.Stderr, err)
		os.Exit(2)
	}
}

func exploreCommand() *cobra.Command {
	var o proptest.ExploreOptions
	cmd := &cobra.Command{
		Use: "explore", Short: "Search every interleaving within bounds; exit 1 if a property fails", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return proptest.Explore(cmd.OutOrStdout(), o) },
	}
	cmd.Flags().StringSliceVar(&o.Scenarios, "scenario", nil, "search only the scenarios with these `names`")
	cmd.Flags().Uint8Var(&o.Ops, "more-operations", 0, "let the users do `N` more things")
	cmd.Flags().Uint8Var(&o.NetworkFaults, "more-network-faults", 0, "lose, delay or duplicate `N` more messages")
	cmd.Flags().Uint8Var(&o.ServerFaults, "more-server-faults", 0, "allow `N` more crashes or failed commits")
	cmd.Flags().Uint8Var(&o.DeviceRestarts, "more-device-restarts", 0, "allow `N` more restarts of a device")
	cmd.Flags().IntVar(&o.MaxStates, "max-states", proptest.DefaultMaxStates, "give a scenario up, and fail, at `N` states")
	return cmd
}

func findingsCommand() *cobra.Command {
	var o proptest.FindingsOptions
	cmd := &cobra.Command{
		Use: "findings [ERRATUM...]", Short: "Switch each erratum back, and show its counterexample; exit 1 if one has none",
		RunE: func(cmd *cobra.Command, args []string) error {
			o.Errata = args
			return proptest.Findings(cmd.OutOrStdout(), o)
		},
	}
	cmd.Flags().BoolVar(&o.Write, "write", false, "also write docs/errata.md")
	cmd.Flags().StringVar(&o.Root, "root", ".", "the project's root `folder`, for --write")
	return cmd
}

func mutateCommand() *cobra.Command {
	var o proptest.MutateOptions
	cmd := &cobra.Command{
		Use: "mutate", Short: "Mutate the table; exit 1 if the tests miss a mutant that is not listed as equivalent", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return proptest.Mutate(cmd.Context(), cmd.OutOrStdout(), o)
		},
	}
	cmd.Flags().StringVar(&o.Root, "root", ".", "the project's root `folder`")
	cmd.Flags().UintVar(&o.Sample, "sample", 0, "try only `N` mutants, chosen at random")
	cmd.Flags().Uint64Var(&o.Seed, "seed", 1, "the `seed` that chooses the sample")
	cmd.Flags().StringVar(&o.Match, "match", "", "try only the mutants whose names or files contain `text`")
	cmd.Flags().BoolVar(&o.TranscriptsOnly, "transcripts-only", false, "leave out the simulation, which takes seconds for each mutant that reaches it")
	cmd.Flags().BoolVar(&o.PropertiesOnly, "properties-only", false, "leave out the transcripts, to measure what the simulation catches alone")
	cmd.MarkFlagsMutuallyExclusive("transcripts-only", "properties-only")
	return cmd
}
