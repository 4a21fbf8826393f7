package main

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	amqp "github.com/rabbitmq/amqp091-go"

	"github.com/castplan/castplan/adapters/broker"
)

// A subscriber hands over a plant's messages in order, and acknowledges each once it is
// handled. It returns when the connection fails or ctx ends.
var subscribers = map[string]func(ctx context.Context, s settings, handle func(body []byte) error) error{
	"amqp": fromRabbitMQ, "amqps": fromRabbitMQ, "nats": fromNATS,
}

func fromRabbitMQ(ctx context.Context, s settings, handle func([]byte) error) error {
	conn, err := amqp.Dial(s.broker)
	if err != nil {
		return err
	}
	hangUp := func() { _ = conn.CloseDeadline(time.Now().Add(time.Second)) }
	defer hangUp()
	defer context.AfterFunc(ctx, hangUp)()
	channel, err := conn.Channel()
	if err != nil {
		return err
	}
	// castplan declares the same, so either side may come first.
	const exchange, durable = "castplan.events", true
	queue := cmp.Or(s.name, broker.Topic(s.plant))
	if err := channel.ExchangeDeclare(exchange, amqp.ExchangeTopic, durable, false, false, false, nil); err != nil {
		return err
	}
	if _, err := channel.QueueDeclare(queue, durable, false, false, false, nil); err != nil {
		return err
	}
	if err := errors.Join(channel.QueueBind(queue, broker.Topic(s.plant)+".#", exchange, false, nil), channel.Qos(16, 0, false)); err != nil {
		return err
	}
	deliveries, err := channel.Consume(queue, "", false, false, false, false, nil)
	if err != nil {
		return err
	}
	for d := range deliveries {
		if err := handle(d.Body); err != nil {
			return err
		}
		if err := d.Ack(false); err != nil {
			return err
		}
	}
	return errors.New("the broker ended the subscription")
}

func fromNATS(ctx context.Context, s settings, handle func([]byte) error) error {
	conn, err := nats.Connect(strings.ReplaceAll(s.broker, ",", "%2C"), nats.NoReconnect(), nats.PingInterval(5*time.Second))
	if err != nil {
		return err
	}
	defer conn.Close()
	js, err := jetstream.New(conn)
	if err != nil {
		return err
	}
	timed, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	consumer, err := js.CreateOrUpdateConsumer(timed, "CASTPLAN_EVENTS", jetstream.ConsumerConfig{
		Durable:       cmp.Or(s.name, "mes-"+strings.TrimPrefix(broker.Topic(s.plant), "castplan.events.")),
		FilterSubject: broker.Topic(s.plant) + ".*",
		AckPolicy:     jetstream.AckExplicitPolicy, MaxAckPending: 1, AckWait: 5 * time.Second,
	})
	if err != nil {
		return err
	}
	messages, err := consumer.Messages(jetstream.PullHeartbeat(5 * time.Second))
	if err != nil {
		return err
	}
	defer messages.Stop()
	for {
		m, err := messages.Next(jetstream.NextContext(ctx))
		if err != nil {
			return err
		}
		if err := handle(m.Data()); err != nil {
			return err
		}
		if err := m.Ack(); err != nil {
			return err
		}
	}
}
