package device_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/mayday/mayday/impl/device"
	"github.com/mayday/mayday/impl/internal/keyfile"
	"github.com/mayday/mayday/impl/internal/mikey"
	"github.com/mayday/mayday/impl/mc"
)

// keyedSite has only the given policies of protection. Its function returns an account that has keys, and requires protection.
func keyedSite(t *testing.T, policies ...mc.Policy) (*site, func(mc.UserID, int) device.Config) {
	s := newSite(t)
	kms, err := mikey.GenerateKMS("kms.mc.example", 28*24*time.Hour)
	must(t, err)
	must(t, s.stop())
	s.config.Keys.Own, err = kms.Issue("mc.example", time.Now(), 2)
	must(t, err)
	s.config.Site.Policies = s.config.Site.Policies.With(mc.PolicyConfidentialityProtection, false).With(mc.PolicyIntegrityProtection, false)
	for _, policy := range policies {
		s.config.Site.Policies = s.config.Site.Policies.With(policy, true)
	}
	must(t, s.start())
	return s, func(user mc.UserID, transport int) device.Config {
		keys, err := kms.Issue(string(user), time.Now(), 2)
		must(t, err)
		config := s.account(user, transport)
		config.Protection = device.Protection{Keys: filepath.Join(t.TempDir(), "user.key"), Required: true}
		must(t, keyfile.WriteIdentity(config.Protection.Keys, keys))
		return config
	}
}

func TestEverythingUnderRequiredProtection(t *testing.T) {
	s, account := keyedSite(t, mc.PolicyConfidentialityProtection, mc.PolicyIntegrityProtection, mc.PolicyRequireProtection)
	config := account(unit7, udp)
	config.Answer, config.Participants = mc.AnswerModeAuto, true
	unit, chief := connect(t, config), connect(t, account(dispatch, tcp))
	for _, service := range mc.Services {
		must(t, chief.Select(bounded(t), service, unit7, engines))
		unit.until(mc.IndicationSelected)
		must(t, chief.call(device.Call{Service: service, Group: engines}))
		for want := fmt.Sprint([]mc.UserID{dispatch, unit7}); !strings.HasSuffix(unit.until(mc.IndicationParticipants).String(), want); {
			continue
		}
		must(t, chief.Upgrade(bounded(t), service, engines, withAlert))
		if e := unit.until(mc.IndicationAlert); e.User != dispatch || e.Position == nil {
			t.Errorf("the alert is %v", e)
		}
		must(t, chief.EndEmergency(bounded(t), service, engines, dispatch))
		must(t, chief.HangUp(bounded(t), service, engines))
		unit.shows(service, engines, device.View{})
	}

	// A server that has lost the key is given it again, and the alert goes through.
	must(t, s.stop())
	must(t, os.RemoveAll(s.config.Data))
	must(t, s.start())
	must(t, unit.Raise(bounded(t), alert))
}

func TestDeviceThatRequiresProtection(t *testing.T) {
	s, account := keyedSite(t, mc.PolicyConfidentialityProtection)
	config := account(dispatch, tcp)
	config.Answer = mc.AnswerModeAuto
	strict, caller := connect(t, config), connect(t, s.account(unit7, tcp))
	if caller.call(device.Call{Service: mc.PTT, Group: engines}) == nil || len(strict.events) > 0 {
		t.Fatal("an invitation without a signature was taken")
	}
	config.Protection.Required = false
	connect(t, config)
	must(t, caller.call(device.Call{Service: mc.PTT, Group: engines}))

	for want, change := range map[string]func(*device.Config){
		"has no keys":     func(c *device.Config) { c.Protection = device.Protection{Required: true} },
		"no such file":    func(c *device.Config) { c.Protection.Keys += ".old" },
		"cannot use keys": func(c *device.Config) { c.Fixed = "sip:127.0.0.1" },
		"warning 140":     func(c *device.Config) { c.Protection.Server = "other.example" },
	} {
		bad := config
		change(&bad)
		if _, err := device.Connect(bounded(t), bad); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
