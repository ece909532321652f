package provision

import (
	"testing"
	"time"

	"github.com/mayday/mayday/impl/mc"
)

func TestDurations(t *testing.T) {
	const day = 24 * time.Hour
	for text, want := range map[string]time.Duration{
		"PT0S": 0, "PT90M": 90 * time.Minute, "P1DT1H1M1.5S": day + time.Hour + 61500*time.Millisecond, "P1Y1M": 395 * day,
		"P99999999999999999999Y": 100 * 365 * day,
	} {
		equal(t, mustRead(t, fixture(t, groupFile, "PT1H", text)).Groups[1].Group.Calls.MaxDuration, want)
	}
	for _, text := range []string{"", "3600", "P", "PT", "P1DT", "P1H", "-PT1H", "PT1S1M"} {
		expectNotes(t, read(fixture(t, groupFile, "PT1H", text)).Problems, "which is not a duration")
	}
}

func TestCallHabits(t *testing.T) {
	t.Run("the action without a required member", func(t *testing.T) {
		equal(t, mustRead(t, fixture(t, groupFile, ">abandon<", ">proceed<")).Groups[1].Group.Calls.Abandon, false)
		d := mustRead(t, fixture(t, groupFile, ">abandon<", ">ask<"))
		equal(t, d.Groups[1].Group.Calls.Abandon, true)
		expectNotes(t, d.Warnings, "is read as abandon")
	})
	t.Run("a flag with a value", func(t *testing.T) {
		d := mustRead(t, fixture(t, groupFile, "<gi:on-network-required/>", "<gi:on-network-required>false</gi:on-network-required>"))
		equal(t, d.Groups[1].Group.Calls.Seats[dispatch].Required, false)
	})
	t.Run("no word on joining", func(t *testing.T) {
		expectNotes(t, mustRead(t, fixture(t, groupFile, "<join-handling>true", "<join-handling>false")).Warnings, "nobody may join")
	})
	t.Run("half a resource priority", func(t *testing.T) {
		expectNotes(t, read(fixture(t, serviceFile, ">14<", "><")).Problems, `"mcpttq." is not a namespace and a priority`)
	})
}

func TestTemporaryGroups(t *testing.T) {
	const ids = `<gi:constituent-MCPTT-group-IDs><gi:constituent-MCPTT-group-ID>sip:a@x</gi:constituent-MCPTT-group-ID>
		<gi:constituent-MCPTT-group-ID>sip:b@x</gi:constituent-MCPTT-group-ID></gi:constituent-MCPTT-group-IDs>`
	d := mustRead(t, fixture(t, groupFile, "</list>", "</list><gi:on-network-temporary>"+ids+"</gi:on-network-temporary>"))
	for _, g := range d.Groups {
		equal(t, g.Group.Constituents, []mc.GroupID{"sip:a@x", "sip:b@x"})
		equal(t, g.Group.Members, nil) // Its entries are its constituents again.
	}
	const regrouped = `<gi:on-network-regrouped temporary-MCPTT-group-ID="sip:t@x">` + ids + "</gi:on-network-regrouped>"
	equal(t, mustRead(t, fixture(t, groupFile, "</list>", "</list>"+regrouped)).Groups[0].Group.RegroupedInto, "sip:t@x")
	expectNotes(t, read(fixture(t, groupFile, "</list>", "</list>"+regrouped+regrouped)).Problems, "appears twice")
	expectNotes(t, read(fixture(t, groupFile, "</list>", "</list><gi:on-network-temporary/>")).Problems, "names no constituent")
}
