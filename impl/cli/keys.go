package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/mayday/mayday/impl/internal/keyfile"
	"github.com/mayday/mayday/impl/internal/mikey"
	"github.com/mayday/mayday/impl/mc"
)

const (
	kmsFileName = "kms.key"
	day         = 24 * time.Hour
)

func keysCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "keys", Short: "Create a KMS, and issue keys to users and servers",
		Long: `Create a key management server's (KMS) master keys, and issue keys from them to users
and servers. With those, XML is encrypted and signed, and private calls get a key.`,
		Example: `  mayday keys init kms.mc.example
  mayday keys issue mc.example sip:unit-7@mc.example`,
		Args: cobra.NoArgs, RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(keysInitCommand(), keysIssueCommand(), keysSPKCommand(), keysShowCommand())
	return cmd
}

// needs requires one argument, or at least one.
func needs(what, example string, several bool) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 || len(args) > 1 && !several {
			return fmt.Errorf("name %s, as in %q", what, cmd.CommandPath()+" "+example)
		}
		return nil
	}
}

func keysInitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "init KMS-URI", Short: "Create the master keys of a KMS in " + kmsFileName,
		Long: `Create the master keys of a KMS. Whoever has the file can read and forge everything,
so keep it off the servers: only "mayday keys issue" needs it.`,
		Example: "  mayday keys init kms.mc.example",
		Args:    needs("the KMS", "kms.mc.example", false),
	}
	dir := cmd.Flags().String("dir", "keys", "the `folder` to write to")
	days := cmd.Flags().Uint16("period-days", 28, "the length of a key period, in `days`")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *days < 1 || *days > 3660 {
			return errors.New("--period-days must be from 1 to 3660")
		}
		kms, err := mikey.GenerateKMS(args[0], time.Duration(*days)*day)
		if err != nil {
			return err
		}
		path := filepath.Join(*dir, kmsFileName)
		if err := keyfile.WriteKMS(path, kms); err != nil {
			return err
		}
		fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s. Whoever has it can read and forge everything: keep it off the servers.\n", path)
		return nil
	}
	return cmd
}

func keysIssueCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "issue ID...", Short: "Issue keys to users, by their IDs, and to servers, by their domains",
		Long: `Write a file of keys for each user's ID or server's domain. A server's goes under "keys"
in its site file, and a user's to "mayday client --keys".

Keys run out with their last period. Renew them before that, and reload the server.`,
		Example: `  mayday keys issue mc.example sip:unit-7@mc.example
  mayday keys issue --renew --periods 6 mc.example`,
		Args: needs("the users and servers", "mc.example sip:unit-7@mc.example", true),
	}
	dir := cmd.Flags().String("dir", "keys", "the `folder` that has "+kmsFileName+", and gets a file for each ID")
	periods := cmd.Flags().Int("periods", 3, "the `number` of key periods, from the current one")
	renew := cmd.Flags().Bool("renew", false, "replace the files that this KMS issued to these IDs")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *periods < 1 || *periods > keyfile.MaxPeriods {
			return fmt.Errorf("--periods must be from 1 to %d", keyfile.MaxPeriods)
		}
		kms, err := keyfile.ReadKMS(filepath.Join(*dir, kmsFileName))
		if errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf(`%w; name the KMS's folder with --dir, or create a KMS with "mayday keys init"`, err)
		}
		if err != nil {
			return err
		}
		var failures []error
		for _, name := range args {
			failures = append(failures, issue(cmd.OutOrStdout(), kms, name, *dir, *periods, *renew))
		}
		return errors.Join(failures...)
	}
	return cmd
}

var (
	domainName   = regexp.MustCompile(`^[a-z0-9-]+(\.[a-z0-9-]+)*$`)
	unfitForPath = regexp.MustCompile(`[^A-Za-z0-9@+._-]`)
)

func issue(out io.Writer, kms *mikey.KMS, name, dir string, periods int, renew bool) error {
	// A UID is a hash of the exact text, so it must be spelt as sites and clients spell it.
	if uri, err := mc.ParseURI(name); err == nil {
		name = string(uri)
	} else if !domainName.MatchString(strings.ToLower(name)) {
		return fmt.Errorf("%q is neither a user's ID, such as sip:unit-7@mc.example, nor a server's domain", name)
	} else {
		name = strings.ToLower(name)
	}
	id, err := kms.Issue(name, time.Now(), periods)
	if err != nil {
		return err
	}
	path := filepath.Join(dir, unfitForPath.ReplaceAllString(strings.TrimPrefix(name, "sip:"), "_")+".key")
	write := keyfile.WriteIdentity
	if renew {
		write = keyfile.RenewIdentity
	}
	if err := write(path, id); errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%w; --renew replaces it", err)
	} else if err != nil {
		return err
	}
	fmt.Fprintf(out, "Wrote %s: %s\n", path, describeIdentity(id))
	return nil
}

func describeIdentity(id *mikey.Identity) string {
	from, until := id.Validity()
	return fmt.Sprintf("the keys of %s, from %s, for %s to %s", id.URI, id.KMS.URI, from.Format(time.DateOnly), until.Format(time.DateOnly))
}

func keysSPKCommand() *cobra.Command {
	return &cobra.Command{
		Use: "spk FILE", Short: "Create a key for two servers to share", Args: needs("a file", "keys/north-south.spk", false),
		Long: `Create a signalling protection key (SPK), which protects the XML between two servers.
Copy it to both, and name it as "spk" in the route that each has to the other.`,
		Example: "  mayday keys spk keys/north-south.spk",
		RunE: func(cmd *cobra.Command, args []string) error {
			spk := mikey.NewKey(mikey.SPK)
			if err := keyfile.WriteSPK(args[0], spk); err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s: the SPK with ID %v\n", args[0], spk.ID)
			return nil
		},
	}
}

func keysShowCommand() *cobra.Command {
	return &cobra.Command{
		Use: "show FILE...", Short: "Validate key files, and say what they hold without showing a secret",
		Example: "  mayday keys show keys/kms.key keys/mc.example.key",
		Args:    needs("the files", "keys/mc.example.key", true),
		RunE: func(cmd *cobra.Command, args []string) error {
			var failures []error
			for _, path := range args {
				text, err := describeKeyFile(path)
				if failures = append(failures, err); err == nil {
					fmt.Fprintf(cmd.OutOrStdout(), "%s: %s\n", path, text)
				}
			}
			return errors.Join(failures...)
		},
	}
}

func describeKeyFile(path string) (string, error) {
	switch kind, err := keyfile.KindOf(path); {
	case err != nil:
		return "", err
	case kind == keyfile.KMS:
		kms, err := keyfile.ReadKMS(path)
		if err != nil {
			return "", err
		}
		return fmt.Sprintf("the master keys of %s, whose key period is %g days", kms.URI, float64(kms.KeyPeriod)/float64(day)), nil
	case kind == keyfile.SPK:
		spk, err := keyfile.ReadSPK(path)
		return fmt.Sprintf("the SPK with ID %v", spk.ID), err
	}
	id, err := keyfile.ReadIdentity(path)
	if err != nil {
		return "", err
	}
	if err := id.CheckAt(time.Now()); err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return describeIdentity(id), nil
}
