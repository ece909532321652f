package cli

import (
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/mayday/mayday/impl/internal/api"
	"github.com/mayday/mayday/impl/internal/config"
)

func hashPasswordCommand() *cobra.Command {
	return &cobra.Command{
		Use: "hash-password", Short: "Hash a password for an operator of the console", Args: cobra.NoArgs,
		Long:    "Reads a password from the terminal or the standard input, and prints a value for password-hash under http.operators.",
		Example: "  mayday hash-password\n  mayday hash-password < password.txt",
		RunE: func(cmd *cobra.Command, _ []string) error {
			password, err := readPassword(cmd)
			if err != nil {
				return err
			}
			hash, err := api.Hash(password)
			if err == nil {
				fmt.Fprintln(cmd.OutOrStdout(), hash)
			}
			return err
		},
	}
}

func readPassword(cmd *cobra.Command) (string, error) {
	if f, isFile := cmd.InOrStdin().(*os.File); isFile && term.IsTerminal(int(f.Fd())) {
		fmt.Fprint(cmd.ErrOrStderr(), "Password: ")
		defer fmt.Fprintln(cmd.ErrOrStderr())
		typed, err := term.ReadPassword(int(f.Fd()))
		return string(typed), err
	}
	data, err := io.ReadAll(io.LimitReader(cmd.InOrStdin(), 1<<10))
	if err != nil {
		return "", err
	}
	return config.ParsePassword(data)
}
