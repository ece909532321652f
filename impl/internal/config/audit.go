package config

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/mayday/mayday/impl/internal/audit"
)

const day = 24 * time.Hour

var defaultAudit = audit.Limits{Age: 90 * day, Size: 256 << 20}

func (r *reader) audit(n *yaml.Node) audit.Limits {
	f := r.fields(n, "keep", "max-size")
	age, _ := value(r, f["keep"], ParseSpan)
	size, _ := value(r, f["max-size"], parseSize)
	return audit.Limits{Age: cmp.Or(age, defaultAudit.Age), Size: cmp.Or(size, defaultAudit.Size)}
}

// ParseSpan reads a length of time that may be in days, such as 90d or 12h.
func ParseSpan(text string) (time.Duration, error) {
	digits, inDays := strings.CutSuffix(text, "d")
	if days, err := strconv.ParseUint(digits, 10, 16); inDays && err == nil && days > 0 {
		return time.Duration(days) * day, nil
	}
	if span, err := time.ParseDuration(text); err == nil && span > 0 {
		return span, nil
	}
	return 0, fmt.Errorf("%s is not a length of time: write one such as 90d, 12h or 30m", quote(text))
}

var sizePattern = regexp.MustCompile(`^([1-9][0-9]{0,5}) ?([MG])iB$`)

func parseSize(text string) (int64, error) {
	match := sizePattern.FindStringSubmatch(text)
	if match == nil {
		return 0, fmt.Errorf("%s is not a size: write one such as 256MiB or 2GiB", quote(text))
	}
	n, err := strconv.ParseInt(match[1], 10, 64)
	return n << map[string]int{"M": 20, "G": 30}[match[2]], err
}
