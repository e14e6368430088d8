// An adapter for `countersign conform`. Copy it, and make verify and sign call your own code.
//
//	go build adapter.go && countersign conform --scheme starship-webhook -- ./adapter
package main

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"io"
	"log"
	"os"
	"strconv"
	"strings"
)

// Replace these two functions. Return Answer{"unsupported": true} from one that you don't need.

func verify(request Request, secrets []string, nowMs int64) Answer {
	headers, conflicts := map[string]string{}, map[string]bool{}
	for _, header := range request.Headers {
		name := strings.ToLower(header[0])
		// A header may be repeated only with the same value.
		if earlier, seen := headers[name]; seen && earlier != header[1] {
			conflicts[name] = true
		}
		headers[name] = header[1]
	}
	if _, signed := headers["x-signature"]; !signed {
		return Answer{"ok": false, "error": "missing_signature"}
	}
	signature, hexErr := hex.DecodeString(headers["x-signature"])
	seconds, timeErr := strconv.ParseUint(headers["x-timestamp"], 10, 63)
	switch age := nowMs/1000 - int64(seconds); {
	case conflicts["x-signature"], conflicts["x-timestamp"], hexErr != nil, timeErr != nil, len(signature) != sha256.Size:
		return Answer{"ok": false, "error": "malformed"}
	case age > 300:
		return Answer{"ok": false, "error": "stale"}
	case age < -300:
		return Answer{"ok": false, "error": "future"}
	}
	for _, secret := range secrets {
		mac := hmac.New(sha256.New, []byte(secret))
		mac.Write(append([]byte(headers["x-timestamp"]+"."), request.Body...))
		if hmac.Equal(mac.Sum(nil), signature) {
			return Answer{"ok": true}
		}
	}
	return Answer{"ok": false, "error": "mismatch"}
}

func sign(request Request, secret string, nowMs int64) Answer {
	timestamp := strconv.FormatInt(nowMs/1000, 10)
	canonical := append([]byte(timestamp+"."), request.Body...)
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write(canonical)
	headers := [][2]string{{"X-Signature", hex.EncodeToString(mac.Sum(nil))}, {"X-Timestamp", timestamp}}
	for _, header := range request.Headers {
		if !strings.EqualFold(header[0], "X-Signature") && !strings.EqualFold(header[0], "X-Timestamp") {
			headers = append(headers, header)
		}
	}
	request.Headers = headers
	return Answer{"request": request, "canonical_base64": canonical}
}

// The protocol: one JSON object a line in, and one out. Log to stderr, because stdout is for answers.

type Answer map[string]any

type Request struct {
	Method  string      `json:"method"`
	URL     string      `json:"url"`
	Headers [][2]string `json:"headers"`
	Body    []byte      `json:"body_base64"` // encoding/json reads and writes []byte as base64.
}

type Case struct {
	Op, Secret string
	Secrets    []string
	NowMs      int64 `json:"now_ms"`
	Request    Request
	Nonce      *string        // Other schemes need this to sign.
	Options    map[string]any // Other schemes need these too.
}

func main() {
	// A Decoder has no limit on a line's length. A bufio.Scanner would stop at 64 KiB.
	input, output := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for {
		var next Case
		if err := input.Decode(&next); err == io.EOF {
			return
		} else if err != nil {
			log.Fatal(err)
		}
		answer := Answer{"unsupported": true}
		switch next.Op {
		case "verify":
			answer = verify(next.Request, next.Secrets, next.NowMs)
		case "sign":
			answer = sign(next.Request, next.Secret, next.NowMs)
		}
		if err := output.Encode(answer); err != nil {
			log.Fatal(err)
		}
	}
}
