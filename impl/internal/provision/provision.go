// Package provision reads group documents (TS 24.481), and user profiles and
// service configuration (TS 24.484), for MCPTT and MCVideo.
// docs/provisioning.md says what it takes from each.
package provision

import (
	"encoding/xml"
	"fmt"
	"slices"
	"strings"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// A Place is a line of a file.
type Place struct {
	File string
	Line int
}

func (p Place) String() string { return fmt.Sprintf("%s:%d", p.File, p.Line) }

// A Note is a problem, which makes the documents unfit for use, or a warning.
type Note struct {
	Place
	Cause string
}

// Profile is a user profile.
type Profile struct {
	Place
	Service mc.Service
	// User has neither an identity nor a contact, which no document holds.
	User                  site.User
	Disabled, preselected bool
}

// Group is a group document, as one service reads it.
type Group struct {
	Place
	Service mc.Service
	Group   site.Group
}

// Calls is what a service configuration says of calls, without any default.
type Calls struct {
	Place
	site.Calls
}

// Read reports whether the service has a configuration.
func (c Calls) Read() bool { return c.File != "" }

// Alias is a functional alias of a service configuration.
type Alias struct {
	Place
	Service mc.Service
	Alias   site.Alias
}

// Documents is what some files hold. A service has each ID once.
type Documents struct {
	Profiles []*Profile
	Groups   []*Group
	Aliases  []*Alias
	// MaxDevices is each service's limit for a user whose profile sets none, or zero.
	MaxDevices         [len(mc.Services)]int
	Calls              [len(mc.Services)]Calls
	Problems, Warnings []Note

	// defined holds the place of everything that may be defined only once.
	defined map[definition]Place
}

type definition struct {
	service mc.Service
	what    string
}

// A dialect holds the names that differ between the services.
type dialect struct {
	title                     string
	profileSpace, configSpace string
	// prefix begins the names of a group's elements that each service has for itself.
	prefix                         string
	alert, emergency, imminentCall string
}

var dialects = [...]dialect{
	mc.PTT: {
		"MCPTT", "urn:3gpp:mcptt:user-profile:1.0", "urn:3gpp:ns:mcpttServiceConfig:1.0", "",
		"allow-MCPTT-emergency-alert", "allow-MCPTT-emergency-call", "allow-imminent-peril-call",
	},
	mc.Video: {
		"MCVideo", "urn:3gpp:ns:mcvideo:user-profile:1.0", "urn:3gpp:ns:mcvideoServiceConfig:1.0", "mcvideo-",
		"mcvideo-allow-emergency-alert", "mcvideo-allow-emergency-call", "mcvideo-allow-imminent-peril-call",
	},
}

// Title returns a service's name as the standards spell it.
func Title(service mc.Service) string { return dialects[service].title }

const (
	listSpace      = "urn:oma:xml:poc:list-service"
	extensionSpace = "urn:oma:xml:xdm:extensions"
	groupSpace     = "urn:3gpp:ns:mcpttGroupInfo:1.0"
	policySpace    = "urn:ietf:params:xml:ns:common-policy"
	resourceSpace  = "urn:ietf:params:xml:ns:resource-lists"
)

// unusedSpaces are those of the other documents that a management server exports.
var unusedSpaces = []string{
	"urn:3gpp:mcptt:mcpttUEConfig:1.0", "urn:3gpp:mcvideo:mcvideoUEConfig:1.0", "urn:3gpp:mcdata:mcdataUEConfig:1.0",
	"urn:3gpp:mcptt:mcpttUEinitConfig:1.0", "urn:3gpp:ns:gwUEinitConfig:1.0",
	"urn:3gpp:ns:mcdata:user-profile:1.0",
}

// dataConfiguration is unused too, but its root has the name of the other services'.
var dataConfiguration = xml.Name{Space: "urn:3gpp:ns:mcdataServiceConfig:1.0", Local: "service-configuration-info"}

// A file reads one document, and carries on past problems to find them all.
type file struct {
	*Documents
	name string
	root *element
	// noted bounds the notes, and keeps the second service from repeating them.
	noted map[Note]bool
	// conditions counts what must be evaluated for each member of a group.
	conditions int
}

const maxNotes = 50

func (f *file) place(e *element) Place { return Place{f.name, e.line} }

func (f *file) fail(at *element, format string, args ...any) {
	f.note(&f.Problems, at.line, fmt.Sprintf(format, args...))
}

func (f *file) warn(at *element, format string, args ...any) {
	f.note(&f.Warnings, at.line, fmt.Sprintf(format, args...))
}

func (f *file) note(list *[]Note, line int, cause string) {
	n := Note{Place{f.name, line}, cause}
	full := len(*list) >= maxNotes && (*list)[len(*list)-maxNotes].File == f.name
	if !full && !f.noted[n] {
		f.noted[n] = true
		*list = append(*list, n)
	}
}

// define reports whether this is the first definition of something in a service.
func (f *file) define(at *element, service mc.Service, what string) bool {
	first, taken := f.defined[definition{service, what}]
	if taken {
		f.fail(at, "duplicate %s: the first is at %s", what, first)
	} else {
		f.defined[definition{service, what}] = f.place(at)
	}
	return !taken
}

// add reads a document. Its root element says what it is, whatever the file's name.
func (d *Documents) add(name string, data []byte) {
	f := &file{Documents: d, name: name, noted: map[Note]bool{}}
	if f.root = f.parse(data); f.root == nil {
		return
	}
	kinds := map[xml.Name]func(){{Space: listSpace, Local: "group"}: f.groups}
	for _, service := range mc.Services {
		names := &dialects[service]
		kinds[xml.Name{Space: names.profileSpace, Local: service.String() + "-user-profile"}] = func() { f.profile(service) }
		kinds[xml.Name{Space: names.configSpace, Local: "service-configuration-info"}] = func() { f.configuration(service) }
	}
	if read := kinds[f.root.Name]; read != nil {
		read()
		return
	}
	var spaces []string
	for kind := range kinds {
		if kind.Local == f.root.Local {
			spaces = append(spaces, kind.Space)
		}
	}
	switch slices.Sort(spaces); {
	case f.root.Name == dataConfiguration, len(spaces) == 0 && slices.Contains(unusedSpaces, f.root.Space):
		f.warn(f.root, "%s is of no use to this server, and is ignored", f.root)
	case len(spaces) > 0:
		f.misplaced(f.root, strings.Join(spaces, " or "))
	default:
		f.fail(f.root, "%s is not the root of a group document, a user profile or a service configuration", f.root)
	}
}
