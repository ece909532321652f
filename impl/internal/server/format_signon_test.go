package server_test

import (
	"maps"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/participating"
)

func signOnSite(t *testing.T) (r *rig, ann *phone, tokens issuer) {
	r = newRig(t)
	ann, tokens = r.roaming("ann", udp), r.issuer()
	r.group(ladders, ann)
	ann.Aliases = []string{id("chief")}
	r.more += "\n" + `functional-aliases: [{id: "` + id("chief") + `"}]`
	return r, ann, tokens
}

func makeSignOnFixture(t *testing.T) {
	r, ann, tokens := signOnSite(t)
	subscribe, watcher := ann.subscription(ptt)
	r.start()
	ann.send(ann.registration("600"), 200)
	ann.send(ann.settings(ptt, tokens.token(ann)), 200)
	ann.send(ann.affiliation(ptt, ladders), 200)
	ann.send(ann.activation(ptt), 200)
	watcher.send(subscribe, 200)
	watcher.notified(id(ladders) + " affiliated")
	r.settled()
	r.stop()
	r.packFixture(signOnFixture)
}

// What a node has loaded, it would store again byte for byte.
func TestFormat1SignOn(t *testing.T) {
	if *writeFixture {
		t.Run("write", makeSignOnFixture)
	}
	r, ann, _ := signOnSite(t)
	node, records := r.loadFixture(signOnFixture)
	prefix := "participating/mcptt/" + url.PathEscape(ann.ID) + "/"
	stored, again, variables := map[string]string{}, map[string]string{}, map[string]bool{}
	for _, record := range records {
		if key, hers := strings.CutPrefix(record.Key, prefix); hers {
			stored[key] = string(record.Value)
		}
	}
	user := node.User(mc.PTT, mc.UserID(ann.ID))
	user.Save(&participating.State{}, func(slot mc.Slot, value []byte) {
		again[slot.Variable+"/"+url.PathEscape(slot.Keys[0])+"/"+url.PathEscape(slot.Keys[1])] = string(value)
		variables[slot.Variable] = true
	})
	equal(t, "the user's records", again, stored)
	equal(t, "their variables", slices.Sorted(maps.Keys(variables)), strings.Fields(`activation affiliation affiliation-tag
		alias-tag binding declared identity left notified registration remote-target session settings-life settings-tag
		subscriber subscription subscription-life`))
	equal(t, "the alias's holder", node.Group(mc.PTT, mc.GroupID(id("chief"))).Holder.Get(mc.UserID(ann.ID)), true)
}
