// A wallet command for examples/x402_buyer.rs. It signs a transfer of STX for the offer in its argument, with the key in
// STACKS_KEY. The fee and nonce are fixed, so it asks no network for them.
import stacks from "@stacks/transactions";

const offer = JSON.parse(process.argv[2]);
const transfer = await stacks.makeSTXTokenTransfer({
  recipient: offer.payTo,
  amount: BigInt(offer.amount),
  network: offer.network === "stacks:1" ? "mainnet" : "testnet",
  senderKey: process.env.STACKS_KEY,
  anchorMode: stacks.AnchorMode.Any,
  fee: 180n,
  nonce: 0n,
});
console.log(JSON.stringify({ transaction: Buffer.from(transfer.serialize()).toString("hex") }));
