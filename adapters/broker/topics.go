package broker

import (
	"crypto/sha256"
	"fmt"
	"strings"
)

// Each topic is a subject in NATS, and a queue or a routing key in RabbitMQ.
const (
	eventsTopic   = "castplan.events"
	commandsTopic = "castplan.commands"
	poisonTopic   = "castplan.poison"
)

// maxWord keeps a routing key within AMQP's 255 bytes.
const maxWord = 128

// Topic gives the name of a plant's queue in RabbitMQ. With a dot and an event's type
// added, it is that event's routing key, or its subject in NATS.
//
// The plant's id is one word in it: all but ASCII letters, digits, - and _ is
// percent-encoded, and a word that would be too long is ~ and the id's SHA-256.
func Topic(plant string) string {
	var word strings.Builder
	for _, c := range []byte(plant) {
		if 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || c == '-' || c == '_' {
			word.WriteByte(c)
		} else {
			fmt.Fprintf(&word, "%%%02X", c)
		}
	}
	if word.Len() > maxWord {
		return fmt.Sprintf("%s.~%x", eventsTopic, sha256.Sum256([]byte(plant)))
	}
	return eventsTopic + "." + word.String()
}
