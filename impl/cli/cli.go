// Package cli is the mayday command: its flags, and their wiring to the
// packages that do the work.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/mayday/mayday/impl/internal/config"
	"github.com/mayday/mayday/impl/internal/demo"
	"github.com/mayday/mayday/impl/mc"
)

// Main runs the command that the process's arguments name, and exits.
func Main() {
	cobra.EnableCommandSorting = false // Help lists commands in the order in which they are needed.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // A second signal ends the process at once.
	if err := root().ExecuteContext(ctx); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

func root() *cobra.Command {
	cmd := &cobra.Command{
		Use: "mayday", Short: "An MCVideo and MCPTT emergency server, and its tools",
		Example: `  mayday init site                                              # write a starter site
  mayday serve --config site/mayday.yaml &                      # serve it, with a console at http://127.0.0.1:8080
  mayday client raise --config site/mayday.yaml --user unit-7   # raise an alert`,
		SilenceErrors: true, SilenceUsage: true, Version: version(),
	}
	cmd.SetFlagErrorFunc(func(c *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %q", err, c.CommandPath()+" --help")
	})
	group := func(id, title string, commands ...*cobra.Command) {
		cmd.AddGroup(&cobra.Group{ID: id, Title: title})
		for _, c := range commands {
			c.GroupID = id
		}
		cmd.AddCommand(commands...)
	}
	group("setup", "Set up a site:", initCommand(), checkCommand(), hashPasswordCommand(), keysCommand())
	group("run", "Run it:", serveCommand(), statusCommand(), auditCommand())
	group("store", "Look after its store:", backupCommand(), restoreCommand(), migrateCommand())
	group("try", "Try it:", demoCommand(), clientCommand(), benchCommand())
	cmd.AddCommand(versionCommand())
	return cmd
}

// withConfig gives a command the --config flag, and runs it on the loaded file.
func withConfig(cmd *cobra.Command, run func(path string, cfg *config.Config) error) *cobra.Command {
	path := cmd.Flags().String("config", "mayday.yaml", "the site `file`")
	_ = cmd.MarkFlagFilename("config", "yaml", "yml") // The flag exists.
	if cmd.Args == nil {
		cmd.ValidArgsFunction = cobra.NoFileCompletions
		cmd.Args = func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return fmt.Errorf("unexpected argument %q: name the site file with --config", args[0])
			}
			return nil
		}
	}
	cmd.RunE = func(*cobra.Command, []string) error {
		cfg, err := config.Load(*path)
		if errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf(`%w; name the site file with --config, or write one with "mayday init DIR"`, err)
		}
		if err != nil {
			return err
		}
		return run(*path, cfg)
	}
	return cmd
}

func demoCommand() *cobra.Command {
	return &cobra.Command{
		Use: "demo", Short: "Raise alerts and make an emergency call over SIP on loopback, and show each message", Args: cobra.NoArgs,
		Long: `Run a server and its devices over SIP on loopback. They raise alerts and make an
emergency call, and each message is shown with the step of the standard behind it.
It needs no site file.`,
		Example: "  mayday demo",
		RunE:    func(cmd *cobra.Command, _ []string) error { return demo.Run(cmd.Context(), cmd.OutOrStdout()) },
	}
}

func initCommand() *cobra.Command {
	return &cobra.Command{
		Use: "init DIR", Short: "Write a starter site to DIR/mayday.yaml",
		Long: `Write a starter site to DIR/mayday.yaml: three users with fresh passwords and one
group, served on loopback. It never overwrites a file.

The console's password is printed once, and only its hash is kept.`,
		Example: "  mayday init site",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New(`name one folder, as in "mayday init site"`)
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			path, password, err := config.Init(filepath.Clean(args[0]))
			if err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), `Wrote %s. Next, each in its own terminal:

  mayday serve --config %[1]s
  mayday client watch --config %[1]s --user dispatch
  mayday client raise --config %[1]s --user unit-7 --lat 51.5 --lon -0.14

The console is at http://127.0.0.1:8080. To cancel alerts there, sign in as
dispatch with this password, which is not stored: %s
`, path, password)
			return nil
		},
	}
}

func checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "check", Short: "Validate a site file",
		Long: `Validate a site file and the files that it names, as "mayday serve" would. Each problem
and warning is printed with its file and line. Only a problem makes the exit status 1.

It binds no port and opens no store, so it is safe beside a running server.`,
		Example: "  mayday check --config site/mayday.yaml",
	}
	return withConfig(cmd, func(path string, cfg *config.Config) error {
		for _, warning := range cfg.Warnings {
			fmt.Fprintln(cmd.ErrOrStderr(), warning)
		}
		users, groups := cfg.Site.Size()
		fmt.Fprintf(cmd.OutOrStdout(), "%s is valid (users: %d, groups: %d)\n", path, users, groups)
		return nil
	})
}

// completeWith offers a shell the values of one of a command's flags.
func completeWith(cmd *cobra.Command, flag string, values ...string) {
	if err := cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)); err != nil {
		panic(err) // The command has no such flag.
	}
}

// declareService gives a command the --service flag.
func declareService(cmd *cobra.Command, service *mc.Service) {
	cmd.Flags().TextVar(service, "service", mc.PTT, "the `service`: mcptt or mcvideo")
	completeWith(cmd, "service", mc.PTT.String(), mc.Video.String())
}
