// A wallet command for examples/x402_buyer.rs. The real @x402/evm client signs the offer in its argument, with the key in
// EVM_KEY.
import { ExactEvmScheme } from "@x402/evm/exact/client";
import { privateKeyToAccount } from "viem/accounts";

const client = new ExactEvmScheme(privateKeyToAccount(process.env.EVM_KEY));
const { payload } = await client.createPaymentPayload(2, JSON.parse(process.argv[2]));
console.log(JSON.stringify(payload));
