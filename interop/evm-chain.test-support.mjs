// A stand-in chain with one EIP-3009 token, as the signer that the @x402/evm facilitator reads and writes through.
import { encodeAbiParameters, encodeEventTopics, erc20Abi, keccak256 } from "viem";

export class Chain {
  transfers = [];

  // Each transfer goes through at once, but the first `missedReceipts` waits for a receipt time out.
  constructor(token, missedReceipts) {
    this.token = token;
    this.missedReceipts = missedReceipts;
  }

  getAddresses() {
    return [];
  }

  async getCode({ address }) {
    return address === this.token ? "0x60" : "0x";
  }

  // The facilitator tries a transfer out by calling it as a read.
  async readContract({ functionName, args: [from, , , , , nonce] }) {
    if (functionName !== "transferWithAuthorization") throw new Error(`the stand-in has no ${functionName}`);
    if (this.transfers.some((transfer) => transfer.from === from && transfer.nonce === nonce)) {
      throw new Error("execution reverted: FiatTokenV2: authorization is used or canceled");
    }
  }

  async writeContract(call) {
    await this.readContract(call);
    const [from, to, value, , , nonce] = call.args;
    const hash = keccak256(nonce);
    this.transfers.push({ from, to, value, nonce, hash });
    return hash;
  }

  async waitForTransactionReceipt({ hash }) {
    if (this.missedReceipts-- > 0) throw new Error("timed out while waiting for the receipt");
    const { from, to, value } = this.transfers.find((transfer) => transfer.hash === hash);
    const topics = encodeEventTopics({ abi: erc20Abi, eventName: "Transfer", args: { from, to } });
    return { status: "success", logs: [{ address: this.token, topics, data: encodeAbiParameters([{ type: "uint256" }], [value]) }] };
  }
}
