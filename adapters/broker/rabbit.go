package broker

import (
	"context"
	"errors"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/ThreeDotsLabs/watermill"
	amqpmill "github.com/ThreeDotsLabs/watermill-amqp/v3/pkg/amqp"
	"github.com/ThreeDotsLabs/watermill/message"
	amqp "github.com/rabbitmq/amqp091-go"
)

// standby is how often an instance looks whether the queue of commands is free.
const standby = 500 * time.Millisecond

// rabbit speaks AMQP 0-9-1. Commands have a connection of their own, because RabbitMQ
// stops reading from one that publishes while it is short of memory or disk.
type rabbit struct {
	url     string
	options Options
	// declared holds the queues that are known to exist.
	declared sync.Map

	turn   turn
	link   *rabbitLink
	closed bool
}

func newRabbit(u *url.URL, o Options) (*rabbit, error) {
	if _, err := amqp.ParseURI(u.String()); err != nil {
		return nil, errors.New("the broker's URL has a port or a query that AMQP does not take")
	}
	return &rabbit{url: u.String(), options: o, turn: make(turn, 1)}, nil
}

func (r *rabbit) connect(ctx context.Context) (_ *rabbitLink, err error) {
	if err := r.turn.take(ctx); err != nil {
		return nil, err
	}
	defer r.turn.leave()
	if r.closed {
		return nil, errClosed
	}
	if r.link == nil {
		r.link, err = dialRabbit(ctx, r.url, r.options)
	}
	return r.link, err
}

func (r *rabbit) close() {
	r.turn <- struct{}{}
	defer r.turn.leave()
	if r.link != nil {
		r.link.close(r.link.Close)
	}
	r.link, r.closed = nil, true
}

func (r *rabbit) publish(ctx context.Context, topic string, m *message.Message) error {
	link, err := r.connect(ctx)
	if err != nil {
		return err
	}
	done := make(chan error, 1)
	go func() {
		// Watermill waits for a confirm until the connection ends, so end it.
		defer time.AfterFunc(r.options.Timeout, link.cut).Stop()
		done <- r.confirm(link, topic, m)
	}()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// confirm publishes on a channel of its own, so that no late confirm can be taken for
// this message's.
func (r *rabbit) confirm(link *rabbitLink, topic string, m *message.Message) error {
	if err := link.up(); err != nil {
		return err
	}
	t := &topology{queue: topic, returned: make(chan amqp.Return, 1)}
	exchange := poisonTopic
	if topic != poisonTopic {
		exchange, t.queue = eventsTopic, topic[:strings.LastIndexByte(topic, '.')]
	}
	known, _ := r.declared.Load(t.queue)
	connection := link.connections()
	t.exists = known == connection
	publisher, err := amqpmill.NewPublisherWithConnection(amqpmill.Config{
		Marshaler: amqpMarshaler{}, TopologyBuilder: t,
		Exchange: amqpmill.ExchangeConfig{GenerateName: amqpmill.GenerateExchangeNameConstant(exchange)},
		Publish: amqpmill.PublishConfig{
			GenerateRoutingKey: func(topic string) string { return topic }, ConfirmDelivery: true, Mandatory: true,
		},
	}, watermill.NopLogger{}, link.ConnectionWrapper)
	if err != nil {
		return err
	}
	err = publisher.Publish(topic, m)
	// RabbitMQ confirms a message that no queue took, but returns it first.
	if err == nil && len(t.returned) > 0 {
		err = errors.New("no queue took the message")
	}
	if err != nil {
		r.declared.Delete(t.queue)
		return err
	}
	r.declared.Store(t.queue, connection)
	return nil
}

func (r *rabbit) consume(ctx context.Context, handle func(*message.Message) error) error {
	link, err := dialRabbit(ctx, r.url, r.options)
	if err != nil {
		return err
	}
	subscriber, err := amqpmill.NewSubscriberWithConnection(amqpmill.Config{
		Marshaler: amqpMarshaler{}, TopologyBuilder: &topology{done: ctx.Done()},
		Exchange:  amqpmill.ExchangeConfig{GenerateName: amqpmill.GenerateExchangeNameConstant("")},
		Queue:     amqpmill.QueueConfig{GenerateName: amqpmill.GenerateQueueNameTopicName},
		QueueBind: amqpmill.QueueBindConfig{GenerateRoutingKey: func(topic string) string { return topic }},
		Consume:   amqpmill.ConsumeConfig{Exclusive: true, Qos: amqpmill.QosConfig{PrefetchCount: 1}},
	}, link, link.ConnectionWrapper)
	if err != nil {
		link.close(link.Close)
		return err
	}
	defer link.close(subscriber.Close, link.Close)
	stop := context.AfterFunc(ctx, link.cut)
	commands, err := subscriber.Subscribe(ctx, commandsTopic)
	stop()
	for err == nil {
		select {
		case <-ctx.Done():
			err = ctx.Err()
		case m, open := <-commands:
			if !open {
				return errors.New("the subscription ended")
			}
			if err = handle(m); err == nil {
				m.Ack()
			}
		}
	}
	return err
}

// topology declares what castplan needs. Watermill's publisher declares no queue, and
// RabbitMQ drops what is sent before there is one.
type topology struct {
	queue    string
	exists   bool
	returned chan amqp.Return
	done     <-chan struct{}
}

// ExchangeDeclare is called by a new publisher, on the channel that it then uses.
func (t *topology) ExchangeDeclare(channel *amqp.Channel, exchange string, _ amqpmill.Config) error {
	channel.NotifyReturn(t.returned)
	if t.exists {
		return nil
	}
	return declareBound(channel, exchange, t.queue)
}

// BuildTopology is called by the subscriber before it consumes, and returns when no other
// instance does. One exclusive consumer keeps commands in order. So would the argument
// x-single-active-consumer, but a sender that declared the queue without it would be refused.
func (t *topology) BuildTopology(channel *amqp.Channel, _ amqpmill.BuildTopologyParams, _ amqpmill.Config, _ watermill.LoggerAdapter) error {
	if err := channel.ExchangeDeclare(eventsTopic, amqp.ExchangeTopic, true, false, false, false, nil); err != nil {
		return err
	}
	if err := declareBound(channel, poisonTopic, poisonTopic); err != nil {
		return err
	}
	for {
		queue, err := channel.QueueDeclare(commandsTopic, true, false, false, false, nil)
		if err != nil || queue.Consumers == 0 {
			return err
		}
		select {
		case <-t.done:
			return context.Canceled
		case <-time.After(standby):
		}
	}
}

// declareBound declares a durable exchange, and a durable queue for the keys that begin
// with its name.
func declareBound(channel *amqp.Channel, exchange, queue string) error {
	if err := channel.ExchangeDeclare(exchange, amqp.ExchangeTopic, true, false, false, false, nil); err != nil {
		return err
	}
	if _, err := channel.QueueDeclare(queue, true, false, false, false, nil); err != nil {
		return err
	}
	return channel.QueueBind(queue, queue+".#", exchange, false, nil)
}

// amqpMarshaler uses AMQP's own properties. Watermill's default keeps the id in a header
// of its own, and cannot read a message with no headers or with one that is not text.
type amqpMarshaler struct{}

func (amqpMarshaler) Marshal(m *message.Message) (amqp.Publishing, error) {
	p := amqp.Publishing{
		MessageId: m.UUID, ContentType: m.Metadata[contentType], DeliveryMode: amqp.Persistent, Body: m.Payload, Headers: amqp.Table{},
	}
	for key, value := range m.Metadata {
		if key != contentType {
			p.Headers[key] = value
		}
	}
	return p, nil
}

func (amqpMarshaler) Unmarshal(d amqp.Delivery) (*message.Message, error) {
	if d.Acknowledger == nil { // Watermill passes on the zero value of a closed Go channel.
		return nil, errors.New("the broker ended the subscription")
	}
	m := message.NewMessage(d.MessageId, d.Body)
	for key, value := range d.Headers {
		if text, ok := value.(string); ok {
			m.Metadata[key] = text
		}
	}
	if m.UUID == "" {
		m.UUID = m.Metadata[amqpmill.DefaultMessageUUIDHeaderKey]
	}
	return m, nil
}
