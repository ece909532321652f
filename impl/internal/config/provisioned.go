package config

import (
	"fmt"
	"os"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/mayday/mayday/impl/internal/provision"
	"github.com/mayday/mayday/impl/mc"
)

func (r *reader) folder(name string) (string, error) {
	path := r.resolve(name)
	info, err := os.Stat(path)
	if err == nil && !info.IsDir() {
		err = fmt.Errorf("%s is not a folder", quote(name))
	}
	return path, err
}

// readDocuments reads the provisioning documents, and records what they define,
// so that the file's lists can name it.
func (d *directory) readDocuments(n *yaml.Node) {
	folders := values(d.reader, n, distinct(d.folder))
	d.documents = provision.Read(folders...)
	d.faults, d.warnings = d.documents.Problems, d.documents.Warnings
	for _, p := range d.documents.Profiles {
		d.profiled[p.User.ID] = p.Place
	}
	for _, g := range d.documents.Groups {
		d.documented[mc.URI(g.Group.ID)] = g.Place
		for _, member := range g.Group.Members {
			d.members[membership{member, g.Group.ID}] = true
		}
	}
	for _, a := range d.documents.Aliases {
		d.configured[a.Alias.ID] = a.Place
	}
	if len(folders) > 0 && len(d.faults)+len(d.profiled)+len(d.documented)+len(d.configured) == 0 && !slices.ContainsFunc(d.documents.Calls[:], provision.Calls.Read) {
		d.warn(d.place(n.Line), "the folders provision nothing")
	}
}

// profileKeys are those of a user's entry that a profile would contradict.
var profileKeys = append([]string{
	"organization", "max-affiliations", "affiliate", "emergency-alert-group", "allow", "max-devices", "functional-aliases",
}, userCallKeys...)

// checkEntry lets a user's entry add to its profiles, but not compete with them.
func (d *directory) checkEntry(user mc.UserID, entry *yaml.Node, f map[string]*yaml.Node) {
	place, profiled := d.profiled[user]
	bare := true
	for _, key := range profileKeys {
		if bare = bare && f[key] == nil; profiled && f[key] != nil {
			d.fail(later(entry, f[key]), "%s has a profile at %s, so its entry here cannot have %q", user, place, key)
		}
	}
	if bare && !profiled && len(d.profiled) > 0 {
		d.warn(d.place(entry.Line), "%s has no rights: no profile has this ID", user)
	}
}

// checkNames finds the names that a document shares with something else.
func (d *directory) checkNames() {
	for user, place := range d.profiled {
		if line := d.identities[mc.URI(user)]; line != 0 && d.userLines[user] == 0 {
			d.failAt(line, "this identity is also that of the user at %s, who has no entry here to give it another", place)
		}
		if line := d.groupLines[mc.GroupID(user)]; line != 0 {
			d.failAt(line, "%s is already the ID of the user at %s", user, place)
		}
	}
	for _, g := range d.documents.Groups {
		id := g.Group.ID
		if line := max(d.groupLines[id], d.userLines[mc.UserID(id)]); line != 0 {
			d.failAt(line, "%s is already the ID of the group at %s", id, d.documented[mc.URI(id)])
		}
		if place, taken := d.profiled[mc.UserID(id)]; taken {
			d.faults = append(d.faults, provision.Note{Place: g.Place, Cause: fmt.Sprintf("%s is already the ID of the user at %s", id, place)})
		}
	}
	for alias, place := range d.configured {
		if line := d.aliasLines[alias]; line != 0 {
			d.failAt(line, "duplicate functional alias %s: the first is at %s", alias, place)
		}
	}
}
