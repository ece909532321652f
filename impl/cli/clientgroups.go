package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/mc"
)

func selectCommand(c *clientFlags) *cobra.Command {
	cmd := &cobra.Command{
		Use: "select", Short: "Change another user's selected group",
		Long: `Ask another user's device to select the group that --group names. The site must list
that user in this one's "selects-for".`,
		Example: "  mayday client select --config site/mayday.yaml --user dispatch --target unit-7 --group ladders",
	}
	var r requestFlags
	target := cmd.Flags().String("target", "", "the `ID`, or its user part, of the user whose group is to change")
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if *target == "" {
			return errors.New("name the user with --target")
		}
		return nil
	}
	return r.command(c, cmd, func(ctx context.Context, d *device.Device, a *account, group mc.GroupID) error {
		return d.Select(ctx, r.service, mc.UserID(a.qualify(*target)), group)
	})
}

func regroupCommand(c *clientFlags) *cobra.Command {
	cmd := &cobra.Command{
		Use: "regroup", Short: "Join groups or users in a temporary group, which --group names, or remove it",
		Long: `Join groups or users in a temporary group, or remove it. --group gives it its name, and
--preconfigured its settings. The user needs the right "regroup".`,
		Example: `  mayday client regroup --config site/mayday.yaml --user dispatch --group fire --preconfigured spare --groups engines,ladders
  mayday client regroup --config site/mayday.yaml --user dispatch --group fire --remove`,
	}
	var r requestFlags
	f := cmd.Flags()
	preconfigured := f.String("preconfigured", "", "the `ID` of the group whose settings it takes")
	groups := f.StringSlice("groups", nil, "the `IDs` of the groups to join")
	users := f.StringSlice("users", nil, "the `IDs` of the users to join")
	remove := f.Bool("remove", false, "remove the regroup")
	cmd.PreRunE = func(*cobra.Command, []string) error {
		switch {
		case r.group == "":
			return errors.New("name the regroup with --group")
		case *remove && (*preconfigured != "" || len(*groups)+len(*users) > 0):
			return errors.New("--remove takes only --group")
		case !*remove && (*preconfigured == "" || (len(*groups) == 0) == (len(*users) == 0)):
			return errors.New("give --preconfigured, and either --groups or --users")
		}
		return nil
	}
	return r.command(c, cmd, func(ctx context.Context, d *device.Device, a *account, id mc.GroupID) error {
		if *remove {
			return d.RemoveRegroup(ctx, r.service, id)
		}
		return d.Regroup(ctx, device.Regroup{
			Service: r.service, ID: id, Preconfigured: mc.GroupID(a.qualify(*preconfigured)),
			Groups: qualifyAll[mc.GroupID](a, *groups), Users: qualifyAll[mc.UserID](a, *users),
		})
	})
}

func qualifyAll[T ~string](a *account, names []string) (ids []T) {
	for _, name := range names {
		ids = append(ids, T(a.qualify(name)))
	}
	return ids
}
