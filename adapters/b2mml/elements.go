package b2mml

import (
	"encoding/xml"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/castplan/castplan/domain"
)

// The structs below hold the parts of B2MML's types that castplan fills, in the
// order that the schema demands.

type operationsSchedule struct {
	XMLName        xml.Name `xml:"http://www.mesa.org/xml/B2MML OperationsSchedule"`
	ID             text
	Description    text
	Version        int           `xml:",omitempty"`
	StartTime      domain.Moment `xml:",omitempty"`
	EndTime        domain.Moment `xml:",omitempty"`
	HierarchyScope scope
	OperationsType string
	Requests       requests `xml:"OperationsRequest"`
}

type scope struct {
	EquipmentID    text
	EquipmentLevel string
}

type request struct {
	ID                     text
	Description            text
	Version                int `xml:",omitempty"`
	StartTime, EndTime     domain.Moment
	OperationsType         string
	RequestState           string
	OperationsDefinitionID string
	Segments               []segment `xml:"SegmentRequirement"`
}

type segment struct {
	ID                               text
	EarliestStartTime, LatestEndTime domain.Moment
	ProcessSegmentID                 string
	OperationsDefinitionID           string
	OperationsSegmentID              string
	SegmentState                     string
	Parameters                       []property  `xml:"SegmentParameter"`
	Equipment                        []equipment `xml:"EquipmentRequirement"`
	Materials                        []material  `xml:"MaterialRequirement"`
	Children                         []segment   `xml:"SegmentRequirementChild"`
}

type equipment struct {
	ID               text
	EquipmentClassID string
	EquipmentID      text
}

type material struct {
	ID                   text
	MaterialClassID      string
	MaterialDefinitionID text `xml:",omitempty"`
	MaterialLotID        text
	MaterialUse          string
	Quantity             *quantity
	Parts                []material `xml:"AssemblyRequirement"`
	Properties           []property `xml:"MaterialRequirementProperty"`
}

type quantity struct {
	QuantityString, DataType, UnitOfMeasure string
}

func tonnes(t float64) *quantity {
	return &quantity{strconv.FormatFloat(t, 'f', 3, 64), "decimal", "t"}
}

// property is a segment's parameter or a material's property.
type property struct {
	ID    string
	Value []value
}

type value struct {
	ValueString   text
	DataType      string
	UnitOfMeasure string `xml:",omitempty"`
}

func typed[T any](id, dataType, unit string, values ...T) property {
	p := property{ID: id}
	for _, v := range values {
		p.Value = append(p.Value, value{text(fmt.Sprint(v)), dataType, unit})
	}
	return p
}

func words(id string, values ...string) property { return typed(id, "string", "", values...) }

func count(id string, n int) property { return typed(id, "integer", "", n) }

func millimetres[T domain.Millimetres | domain.Micrometres](id string, values ...T) property {
	return typed(id, "decimal", "mm", values...)
}

// text is a user's text. XML has no form for most control characters, and a B2MML
// identifier turns the others into spaces, so that two ids could become one. They
// are written _xHHHH_, as SQL/XML and .NET's XmlConvert write them.
type text string

var unwritable = regexp.MustCompile(`[\x00-\x1f\x{fffe}\x{ffff}]|_x[[:xdigit:]]{4}`)

// MarshalText implements encoding.TextMarshaler.
func (t text) MarshalText() ([]byte, error) {
	if !strings.ContainsFunc(string(t), func(r rune) bool { return r < ' ' || r == '_' || r >= 0xfffe }) {
		return []byte(t), nil
	}
	return unwritable.ReplaceAllFunc([]byte(t), func(found []byte) []byte {
		runes := []rune(string(found))
		return fmt.Appendf(nil, "_x%04X_%s", runes[0], string(runes[1:]))
	}), nil
}
