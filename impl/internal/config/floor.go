package config

import (
	"fmt"
	"strconv"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/mayday/mayday/impl/mc"
	"github.com/mayday/mayday/impl/site"
)

// floorKeys are the keys of calls under which each service's control is set, by its name in the standards.
var floorKeys = [len(mc.Services)]string{mc.Video: "transmission-control", mc.PTT: "floor-control"}

// floor changes the settings that a mapping has.
func (d *directory) floor(n *yaml.Node, service mc.Service, into *site.Floor) {
	keys := []string{"max-queue", "pre-emptive-priority", "repeats", "repeat-interval", "silence-limit", "talk-limit", "hang-time"}
	talkLimit := parseFloorTime // A Floor Granted must give a duration.
	if service == mc.Video {
		keys, talkLimit = append(keys, "max-transmitters", "max-streams", "no-receiver-limit", "reception-hang-time"), parseFloorLimit
	}
	f := d.fields(n, keys...)
	override(d.reader, f["max-transmitters"], parseLimit, &into.MaxTransmitters)
	override(d.reader, f["max-streams"], parseLimit, &into.MaxStreams)
	override(d.reader, f["max-queue"], parseUpTo(site.LongestQueue), &into.MaxQueue)
	override(d.reader, f["pre-emptive-priority"], parsePriority, &into.PreEmptive)
	override(d.reader, f["repeats"], parseUpTo(maxRepeats), &into.Repeats)
	override(d.reader, f["repeat-interval"], parseFloorTime, &into.Repeat)
	override(d.reader, f["silence-limit"], parseFloorTime, &into.EndOfMedia)
	override(d.reader, f["talk-limit"], talkLimit, &into.TalkLimit)
	override(d.reader, f["no-receiver-limit"], parseFloorLimit, &into.NoReceiver)
	override(d.reader, f["hang-time"], parseFloorLimit, &into.HangTime)
	override(d.reader, f["reception-hang-time"], parseFloorLimit, &into.ReceptionHangTime)
}

// override replaces a default, if the file has a good value.
func override[T int | time.Duration](r *reader, n *yaml.Node, parse func(string) (T, error), into *T) {
	if v, ok := value(r, n, parse); ok {
		*into = v
	}
}

const maxRepeats = 10

func parseUpTo(most int) func(string) (int, error) {
	return func(text string) (int, error) {
		n, err := strconv.Atoi(text)
		if err != nil || n < 0 || n > most {
			return 0, fmt.Errorf("the number is %s: give a whole one from 0 to %d", quote(text), most)
		}
		return n, nil
	}
}

// The relay reports media twice a second, and a packet's Duration has 16 bits.
const (
	shortestFloorTime = time.Second
	longestFloorTime  = 18 * time.Hour
)

func parseFloorTime(text string) (time.Duration, error) {
	span, err := time.ParseDuration(text)
	if err != nil || span < shortestFloorTime || span > longestFloorTime {
		return 0, fmt.Errorf("%s is not a length of time from 1s to 18h", quote(text))
	}
	return span, nil
}

func parseFloorLimit(text string) (time.Duration, error) {
	if text == "none" {
		return 0, nil
	}
	span, err := parseFloorTime(text)
	if err != nil {
		return 0, fmt.Errorf("%w, nor none", err)
	}
	return span, nil
}
