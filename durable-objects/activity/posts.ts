import type { Post } from "../../shared/economy/community.ts";
import type { PublisherPost } from "../../shared/economy/merit.ts";
import { LIMITS } from "../../shared/limits.ts";
import { newestFirst, oldestFirst, type Page, type PageQuery, pageOf } from "../../shared/page.ts";
import { type Outcome, ok, refuse } from "../../shared/refusal.ts";
import { toIso } from "../../shared/time.ts";
import type { Member } from "../account/client.ts";
import type { Store } from "../storage/store.ts";

// A removed post keeps its row, without text or author, so that its replies and its number stay.
const MIGRATIONS = [
  `CREATE TABLE posts (
    seq INTEGER PRIMARY KEY, parent_seq INTEGER, at_ms INTEGER NOT NULL, account_id TEXT,
    account_created_at_ms INTEGER, handle TEXT, is_publisher INTEGER NOT NULL, body TEXT NOT NULL,
    html TEXT NOT NULL, removed_by TEXT
  );
  CREATE INDEX posts_by_parent ON posts (parent_seq, seq)`,
];

const REPLIES = "FROM posts AS reply WHERE reply.parent_seq = posts.seq AND reply.removed_by IS NULL";
const VISIBLE_POSTS = `SELECT *, (SELECT count(*) ${REPLIES}) AS reply_count,
  EXISTS (SELECT 1 ${REPLIES} AND reply.is_publisher) AS is_answered
  FROM posts WHERE (removed_by IS NULL OR EXISTS (SELECT 1 ${REPLIES}))`;
const REMOVE = `UPDATE posts SET account_id = NULL, account_created_at_ms = NULL, handle = NULL, is_publisher = 0,
  body = '', html = '', removed_by = ?`;

type PostRow = Pick<Post, "body" | "html" | "removed_by" | "reply_count"> & {
  seq: number;
  parent_seq: number | null;
  at_ms: number;
  account_id: string | null;
  handle: string | null;
  is_publisher: number;
  is_answered: number;
};

export type Draft = { author: Member; isPublisher: boolean; body: string; html: string; parentId?: string };

function present(row: PostRow, readerId: string | undefined): Post {
  return {
    id: String(row.seq),
    parent_id: row.parent_seq === null ? null : String(row.parent_seq),
    author: row.handle,
    is_publisher: row.is_publisher === 1,
    is_yours: row.account_id === readerId,
    body: row.body,
    html: row.html,
    removed_by: row.removed_by,
    reply_count: row.reply_count,
    is_answered: row.is_answered === 1,
    created_at: toIso(row.at_ms),
  };
}

/** The plugin's community space: posts, each with one level of replies. */
export class Posts {
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
    store.migrate("posts", MIGRATIONS);
  }

  /** A reply to a reply joins the same thread. */
  add({ author, isPublisher, body, html, parentId }: Draft): Outcome<Post> {
    const parent = parentId === undefined ? ok(undefined) : this.#find(parentId);
    if (!parent.ok) return parent;
    const threadSeq = parent.value ? (parent.value.parent_seq ?? parent.value.seq) : null;
    const sql = "SELECT count(*) FROM posts WHERE parent_seq = ? AND removed_by IS NULL";
    if ((this.#store.number(sql, threadSeq) ?? 0) >= LIMITS.repliesPerPost) {
      return refuse("CONFLICT", `A post can have ${LIMITS.repliesPerPost} replies; start a new one`);
    }
    const seq = this.#store.number(
      "INSERT INTO posts VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, NULL) RETURNING seq",
      ...[threadSeq, Date.now(), author.accountId, author.createdAtMs],
      ...[isPublisher ? "publisher" : author.handle, Number(isPublisher), body, html],
    );
    return this.get(String(seq), author.accountId);
  }

  get(id: string, readerId?: string): Outcome<Post> {
    const row = this.#find(id);
    return row.ok ? ok(present(row.value, readerId)) : row;
  }

  list(query: PageQuery, readerId?: string): Page<Post> {
    const sql = `${VISIBLE_POSTS} AND parent_seq IS NULL AND seq < ? ORDER BY seq DESC LIMIT ?`;
    return pageOf(this.#store.all<PostRow>(sql, ...newestFirst(query)), query, (row) =>
      present(row, readerId),
    );
  }

  /** Oldest first. */
  replies(id: string, query: PageQuery, readerId?: string): Outcome<Page<Post>> {
    const post = this.#find(id);
    if (!post.ok) return post;
    const sql = `${VISIBLE_POSTS} AND parent_seq = ? AND seq > ? ORDER BY seq LIMIT ?`;
    const rows = this.#store.all<PostRow>(sql, post.value.seq, ...oldestFirst(query));
    return ok(pageOf(rows, query, (row) => present(row, readerId)));
  }

  /** Without `authorId` it is the operator who removes it. */
  remove(id: string, authorId?: string): Outcome<undefined> {
    const post = this.#find(id);
    if (!post.ok) return post;
    if (authorId !== undefined && post.value.account_id !== authorId) {
      return refuse("FORBIDDEN", "Only its author or the operator can remove a post");
    }
    this.#store.run(`${REMOVE} WHERE seq = ?`, authorId ? "author" : "operator", post.value.seq);
    return ok(undefined);
  }

  removeAllBy(accountId: string): void {
    this.#store.run(`${REMOVE} WHERE account_id = ?`, "author", accountId);
  }

  by(accountId: string): Pick<Post, "id" | "body" | "created_at">[] {
    return this.#store
      .all<PostRow>("SELECT * FROM posts WHERE account_id = ?", accountId)
      .map(({ seq, body, at_ms }) => ({ id: String(seq), body, created_at: toIso(at_ms) }));
  }

  byPublisher(fromMs: number, toMs: number): PublisherPost[] {
    return this.#store
      .all<{ atMs: number; accountId: string | null; createdAtMs: number }>(
        `SELECT post.at_ms AS atMs, asked.account_id AS accountId, asked.account_created_at_ms AS createdAtMs
          FROM posts AS post LEFT JOIN posts AS asked ON asked.seq = post.parent_seq
          WHERE post.is_publisher AND post.at_ms BETWEEN ? AND ?`,
        fromMs,
        toMs,
      )
      .map(({ atMs, accountId, createdAtMs }) => ({
        atMs,
        asker: accountId ? { accountId, createdAtMs } : null,
      }));
  }

  #find(id: string): Outcome<PostRow> {
    const row =
      /^\d{1,15}$/.test(id) && this.#store.first<PostRow>(`${VISIBLE_POSTS} AND seq = ?`, Number(id));
    return row ? ok(row) : refuse("NOT_FOUND", "There is no such post; it may have been removed");
  }
}
