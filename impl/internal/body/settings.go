package body

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/beevik/etree"

	"github.com/mayday/mayday/impl/mc"
)

const (
	pocNamespace = "urn:oma:params:xml:ns:poc:poc-settings"
	mcsNamespace = "urn:3gpp:mcsSettings:1.0"
)

// Settings are the service settings that one client publishes (clause 7.4.1.2).
type Settings struct {
	// Entity names the client. Not every client puts its client ID here.
	Entity string
	// Automatic is the answer mode: true for automatic, false for manual.
	Automatic    mc.Indicator
	ProfileIndex int
}

// SettingsPart writes a document with an entity for each client.
func SettingsPart(clients ...Settings) Part {
	root := etree.NewElement("poc-settings")
	root.CreateAttr("xmlns", pocNamespace)
	root.CreateAttr("xmlns:mcs10Set", mcsNamespace)
	for _, s := range clients {
		s.write(root.CreateElement("entity"))
	}
	return xmlPart(SettingsType, root)
}

func (s Settings) write(entity *etree.Element) {
	entity.CreateAttr("id", s.Entity)
	if s.Automatic != mc.Absent {
		mode := "manual"
		if s.Automatic == mc.True {
			mode = "automatic"
		}
		entity.CreateElement("am-settings").CreateElement("answer-mode").SetText(mode)
	}
	selected := entity.CreateElement("mcs10Set:selected-user-profile-index")
	selected.CreateElement("mcs10Set:user-profile-index").SetText(strconv.Itoa(s.ProfileIndex))
}

// Settings reads the poc-settings document, or returns nil if there is none.
func (p Parts) Settings() (*Settings, error) {
	return readOne(p, SettingsType, pocNamespace, "poc-settings", readSettings)
}

func readSettings(root *etree.Element) (*Settings, error) {
	entities := childrenOf(pocNamespace, "entity", root)
	if len(entities) != 1 {
		return nil, errors.New("it must have one <entity>")
	}
	var s Settings
	var err error
	if s.Entity, err = parseText(attributeText(entities[0], "id")); err != nil {
		return nil, fmt.Errorf("the id of <entity> %w", err)
	}
	modes := childrenOf(pocNamespace, "answer-mode", childrenOf(pocNamespace, "am-settings", entities...)...)
	if err := agree(&s.Automatic, textsOf(modes), parseAnswerMode); err != nil {
		return nil, fmt.Errorf("<answer-mode> %w", err)
	}
	// The clause's own example leaves these two in the OMA namespace.
	indexes := named("user-profile-index", named("selected-user-profile-index", entities...)...)
	if err := agree(&s.ProfileIndex, textsOf(indexes), parseCount); err != nil {
		return nil, fmt.Errorf("<user-profile-index> %w", err)
	}
	return &s, nil
}

// parseAnswerMode takes the schema's values, and the words of clause 7.2.2.
func parseAnswerMode(text string) (mc.Indicator, error) {
	switch strings.ToLower(text) {
	case "automatic", "auto-answer":
		return mc.True, nil
	case "manual", "manual-answer":
		return mc.False, nil
	}
	return mc.Absent, errors.New("must be automatic or manual")
}
