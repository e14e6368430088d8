<?php
// An adapter for `countersign conform`. Copy it, and make `verify` and `sign` call your own code.
//
//   countersign conform --scheme starship-webhook -- php adapter.php
declare(strict_types=1);

// Replace these two functions. Return ['unsupported' => true] from one that you don't need.

function verify(array $request, string $body, array $secrets, int $nowMs): array
{
    $values = [];
    foreach ($request['headers'] as [$name, $value]) {
        $values[strtolower($name)][] = $value;
    }
    $signatures = array_unique($values['x-signature'] ?? []);
    $timestamps = array_unique($values['x-timestamp'] ?? []);
    if ($signatures === []) {
        return ['ok' => false, 'error' => 'missing_signature'];
    }
    // A header may be repeated only with the same value.
    if (count($signatures) !== 1 || !preg_match('/\A[0-9a-f]{64}\z/i', $signatures[0])
        || count($timestamps) !== 1 || !preg_match('/\A[0-9]{1,19}\z/', $timestamps[0])) {
        return ['ok' => false, 'error' => 'malformed'];
    }
    $age = intdiv($nowMs, 1000) - (int) $timestamps[0];
    if (abs($age) > 300) {
        return ['ok' => false, 'error' => $age > 0 ? 'stale' : 'future'];
    }
    foreach ($secrets as $secret) {
        if (hash_equals(hash_hmac('sha256', $timestamps[0] . '.' . $body, $secret), strtolower($signatures[0]))) {
            return ['ok' => true];
        }
    }
    return ['ok' => false, 'error' => 'mismatch'];
}

function sign(array $request, string $body, string $secret, int $nowMs): array
{
    $timestamp = (string) intdiv($nowMs, 1000);
    $canonical = $timestamp . '.' . $body;
    $isKept = fn (array $header): bool => !in_array(strtolower($header[0]), ['x-signature', 'x-timestamp'], true);
    $request['headers'] = [
        ...array_filter($request['headers'], $isKept),
        ['X-Signature', hash_hmac('sha256', $canonical, $secret)],
        ['X-Timestamp', $timestamp],
    ];
    return ['request' => $request, 'canonical_base64' => base64_encode($canonical)];
}

// The protocol: one JSON object a line in, and one out. Log to stderr, because stdout is for answers.
// Other schemes also need $case['options'] and, to sign, $case['nonce'].

ini_set('display_errors', 'stderr');
while (($line = fgets(STDIN)) !== false) {
    $case = json_decode($line, true, flags: JSON_THROW_ON_ERROR);
    $body = base64_decode($case['request']['body_base64'], true);
    $answer = match ($case['op']) {
        'verify' => verify($case['request'], $body, $case['secrets'], $case['now_ms']),
        'sign' => sign($case['request'], $body, $case['secret'], $case['now_ms']),
        default => ['unsupported' => true],
    };
    fwrite(STDOUT, json_encode($answer, JSON_THROW_ON_ERROR) . "\n");
}
