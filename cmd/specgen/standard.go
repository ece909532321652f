package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/mayday/mayday/gen"
)

const specUsage = "the specification's `number`: 24.281 or 24.581 (MCVideo), 24.379 or 24.380 (MCPTT)"

// formatFlag adds --json, and returns the format that it ends up asking for.
func formatFlag(cmd *cobra.Command) func() gen.Format {
	asJSON := cmd.Flags().Bool("json", false, "write JSON")
	return func() gen.Format {
		if *asJSON {
			return gen.JSON
		}
		return gen.Text
	}
}

// one accepts exactly one argument, and otherwise shows how the command is used.
func one(cmd *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("usage: %s", cmd.UseLine())
	}
	return nil
}

func diffCommand(root *string) *cobra.Command {
	cmd := &cobra.Command{
		Use: "diff --spec NUMBER FILE", Short: "List what a change request or a new version changes in the clauses in scope", Args: one,
		Long: `List the steps that FILE adds, removes, rewords and relabels, with the lines of spec/ to edit.

FILE is a change request or a whole specification: a .docx with tracked changes, a .zip
that holds one, text or Markdown. --spec can be left out if FILE has a cover sheet or a title page.

The exit status is 0 for no changes, 1 for changes and 2 for an error.`,
	}
	spec, format := cmd.Flags().String("spec", "", specUsage), formatFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		changed, err := gen.Diff(cmd.OutOrStdout(), *root, gen.Source{File: args[0], Spec: *spec}, format())
		if err == nil && changed {
			return errDiffers
		}
		return err
	}
	return cmd
}

func lockCommand(root *string) *cobra.Command {
	cmd := &cobra.Command{
		Use: "lock --spec NUMBER FILE", Short: "Record the labels and fingerprints of a text's steps in spec/", Args: one,
		Long: `Refresh a specification's lock from FILE. A whole specification replaces the lock.
A change request replaces the clauses that it gives in full.`,
	}
	spec := cmd.Flags().String("spec", "", specUsage)
	version := cmd.Flags().String("version", "", "the `version` to record, if FILE does not say")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return gen.Lock(cmd.OutOrStdout(), *root, gen.Source{File: args[0], Spec: *spec}, *version)
	}
	return cmd
}

func coverageCommand(root *string) *cobra.Command {
	cmd := &cobra.Command{Use: "coverage", Short: "Count the steps in scope: implemented, delegated, out of scope and missing", Args: cobra.NoArgs}
	format := formatFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return gen.Coverage(cmd.OutOrStdout(), *root, format()) }
	return cmd
}

func showCommand(root *string) *cobra.Command {
	cmd := &cobra.Command{
		Use: "show --spec NUMBER CLAUSE", Short: "Print a clause as it stands for one service, errata applied", Args: one,
		Example: "  specgen show --spec 24.281 11.2.3.1\n  specgen show --spec 24.379 ReceiveAlert",
	}
	spec := cmd.Flags().String("spec", "", specUsage)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *spec == "" {
			return one(cmd, nil)
		}
		return gen.Show(cmd.OutOrStdout(), *root, *spec, args[0])
	}
	return cmd
}
